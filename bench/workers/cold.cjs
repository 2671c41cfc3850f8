// A new instance: the time to load and make a first decision, then the CPU and memory of further cache misses.
const MISSES = 200;

process.once('message', async ({ file, event }) => {
  const started = performance.now();
  const { handler } = require(file);
  const first = await handler(event);
  const coldMs = performance.now() - started;
  if (first.statusCode !== 200 && first.policyDocument?.Statement[0].Effect !== 'Allow')
    throw new Error(`${file} did not allow`);

  const before = process.cpuUsage();
  for (let i = 0; i < MISSES; i++) await handler(event);
  const { user, system } = process.cpuUsage(before);
  process.send({ coldMs, missMs: (user + system) / 1000 / MISSES, megabytes: process.memoryUsage.rss() / 1e6 });
});
