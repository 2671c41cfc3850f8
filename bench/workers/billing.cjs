// One caller on many instances: in turn on a stepped clock, or `atOnce` in real time. No instance is told that it ends.
const { dirname } = require('node:path');
const { random } = require('./random.cjs');
const { countCalls } = require('./relay.cjs');

function newInstance(file) {
  for (const path of Object.keys(require.cache)) if (dirname(path) === dirname(file)) delete require.cache[path];
  return require(file).handler;
}

process.once('message', async ({ file, event, instances, perSecond, count, replaceEvery = Infinity, atOnce }) => {
  const start = Date.now();
  const writesBySecond = [];
  await countCalls((kind) => {
    const second = Math.floor((Date.now() - start) / 1000);
    if (kind === 'writes') writesBySecond[second] = (writesBySecond[second] ?? 0) + 1;
  });
  const handlers = Array.from({ length: instances }, () => newInstance(file));
  let [admitted, firstRefusal] = [0, undefined];
  async function send(handler, i) {
    const { policyDocument } = await handler(event);
    if (policyDocument.Statement[0].Effect === 'Allow') admitted++;
    else firstRefusal ??= i;
  }

  if (atOnce) {
    let sent = 0;
    const keepBusy = async (handler) => {
      while (sent < count) await send(handler, sent++);
    };
    await Promise.all(handlers.map(keepBusy));
  } else {
    for (let i = 0; i < count; i++) {
      Date.now = () => start + Math.floor((i * 1000) / perSecond);
      const which = Math.floor(random() * instances);
      if ((i + 1) % replaceEvery === 0) handlers[which] = newInstance(file);
      await send(handlers[which], i);
    }
  }
  process.send({ admitted, firstRefusal, writesBySecond: Array.from(writesBySecond, (writes) => writes ?? 0) });
});
