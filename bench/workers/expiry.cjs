// One run of the daily function, with its clock moved ahead.
process.once('message', async ({ bundle, aheadMs }) => {
  const realNow = Date.now;
  Date.now = () => realNow() + aheadMs;
  const started = performance.now();
  const { delivered } = await require(bundle).handler({}, {});
  const { user, system } = process.cpuUsage();
  process.send({
    delivered,
    seconds: (performance.now() - started) / 1000,
    cpuSeconds: (user + system) / 1e6,
    megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6,
  });
});
