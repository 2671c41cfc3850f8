// Sends distinct unknown keys between two uses of a known one, and samples the heap on the way.
const SAMPLES = 10;
const CONCURRENCY = 50;

process.once('message', async ({ file, event, count }) => {
  const { handler } = require(file);
  await handler(event);
  let sent = 0;
  async function sendUntil(last) {
    while (sent < last) {
      const junk = { ...event, multiValueHeaders: { 'x-api-key': [`unknown-key-${sent++}`] } };
      const refusal = await handler(junk).catch((error) => error.message);
      if (refusal !== 'Unauthorized') throw new Error(`an unknown key got ${refusal}`);
    }
  }
  const megabytes = [];
  for (let sample = 1; sample <= SAMPLES; sample++) {
    await Promise.all(Array.from({ length: CONCURRENCY }, () => sendUntil((count * sample) / SAMPLES)));
    global.gc();
    megabytes.push(process.memoryUsage().heapUsed / 1e6);
  }
  await handler(event);
  process.send(megabytes);
});
