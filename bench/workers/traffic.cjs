// Sends keys of Zipf popularity to several instances on a stepped clock, and counts their calls to DynamoDB.
const { subscribe } = require('node:diagnostics_channel');

let calls = { reads: 0, writes: 0 };
subscribe(
  'http.client.request.start',
  ({ request }) => calls[request._header.includes('.GetItem') ? 'reads' : 'writes']++,
);

let seed = 1;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

process.once('message', async ({ files, events, perSecond, settleSeconds, seconds }) => {
  let now = Date.now();
  Date.now = () => now;
  const handlers = files.map((file) => require(file).handler);
  let total = 0;
  const cumulative = events.map((_, rank) => {
    total += 1 / (rank + 1);
    return total;
  });
  async function send(event) {
    now += 1000 / perSecond;
    const result = await handlers[Math.floor(random() * handlers.length)](event);
    if (result.policyDocument.Statement[0].Effect !== 'Allow') throw new Error('a request was refused');
  }
  async function run(count) {
    for (let i = 0; i < count; i++) {
      const point = random() * total;
      await send(events[cumulative.findIndex((sum) => sum >= point)]);
    }
  }

  for (const event of events) await send(event);
  await run(settleSeconds * perSecond);
  calls = { reads: 0, writes: 0 };
  const count = seconds * perSecond;
  await run(count);
  process.send({ reads: calls.reads / count, writes: calls.writes / count });
});
