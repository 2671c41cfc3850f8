// Sends keys of Zipf popularity to several instances on a stepped clock, and counts their calls to DynamoDB.
const { once } = require('node:events');
const { createServer, request } = require('node:http');

let calls = { reads: 0, writes: 0 };

/** Counts on the wire, so that no call escapes, however it is sent. */
async function countingRelay(table) {
  const server = createServer((incoming, response) => {
    const { method, headers } = incoming;
    calls[headers['x-amz-target'].endsWith('.GetItem') ? 'reads' : 'writes']++;
    const passBack = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    incoming.pipe(request(table, { method, headers }, passBack));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

let seed = 1;
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

process.once('message', async ({ files, events, perSecond, settleSeconds, seconds }) => {
  process.env.AWS_ENDPOINT_URL = await countingRelay(process.env.AWS_ENDPOINT_URL);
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
  if (calls.writes === 0) throw new Error('no write was counted, so the count is wrong');
  process.send({ reads: calls.reads / count, writes: calls.writes / count });
});
