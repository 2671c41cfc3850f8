// Express apps: bare, behind the guard, or behind what teams use in its place.
const { once } = require('node:events');
const { hash } = require('node:crypto');
const express = require('express');

const MIDDLEWARE = {
  bare: () => [],
  guard: (config) => [
    require('cdk-keygate/guard')
      .createGuard(config, { log() {} })
      .middleware(),
  ],
  usual() {
    const { DynamoDBClient, GetItemCommand } = require('@aws-sdk/client-dynamodb');
    const client = new DynamoDBClient({});
    async function authenticate(request, response, next) {
      const Key = { id: { S: `key_${hash('sha256', request.headers['x-api-key']).slice(0, 24)}` } };
      const { Item } = await client.send(new GetItemCommand({ TableName: process.env.KEYGATE_TABLE, Key }));
      request.owner = Item?.owner.S;
      return Item ? next() : response.sendStatus(401);
    }
    return [authenticate, require('express-rate-limit').rateLimit({ limit: 1e9, keyGenerator: ({ owner }) => owner })];
  },
};

async function serve(kind, config) {
  const app = express();
  for (const middleware of MIDDLEWARE[kind](config)) app.use(middleware);
  app.get('/orders/:id', (request, response) => response.json({ id: request.params.id }));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/orders/42`;
}

process.once('message', async ({ kinds, config }) => {
  process.send(await Promise.all(kinds.map((kind) => serve(kind, config))));
  process.on('message', () => {
    global.gc();
    process.send(process.memoryUsage().heapUsed / 1e6);
  });
});
process.once('disconnect', () => process.exit());
