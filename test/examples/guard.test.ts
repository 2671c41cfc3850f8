import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { FunctionUrl } from '../../examples/guard/function-url';
import { httpBackendEvent } from '../../lib/tools/testing';
import { deploy } from '../support/deployment';
import { key } from '../support/gate';
import { rawRequest } from '../support/raw-http';
import { start } from '../support/servers';
import { newApp, synth } from '../support/synth';
import { newTable } from '../support/table';

test.each([
  ['express', (app) => app],
  ['hono', (app) => getRequestListener(app.fetch, { overrideGlobalObjects: false })],
  ['fastify', async (app) => (await app.ready()).routing],
])('the %s example serves a reader, with what is left, and no one else', async (name, listenerOf) => {
  jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  const { store, endpoint, tableName } = await newTable();
  Object.assign(process.env, { AWS_ENDPOINT_URL: endpoint, KEYGATE_TABLE: tableName });
  const reader = key((await store.create({ owner: 'acme', authorities: ['orders:read'] })).key);
  const url = await start(createServer(await listenerOf(require(`../../examples/guard/${name}`).app)));
  expect([
    await rawRequest(url, 'GET /orders', reader),
    await rawRequest(url, 'GET /orders'),
    await rawRequest(url, 'POST /orders', reader),
  ]).toMatchObject([
    { status: 200, body: expect.stringContaining('{"caller":"acme"}'), headers: { 'x-ratelimit-remaining': '99' } },
    { status: 401 },
    { status: 403, body: expect.stringContaining('missing_authority') },
  ]);
});

test("the function URL's function guards itself, with the authorizer's rights to the table", async () => {
  const { template, outdir, all, warnings } = synth(new FunctionUrl(newApp(), 'Example'));
  const rights = all('IAM::Policy').map(({ PolicyDocument }) =>
    PolicyDocument.Statement.filter(({ Action }) => /dynamodb/.test(Action)),
  );
  expect([warnings, rights[0].length, rights[1]]).toEqual([[], 2, rights[0]]);

  const { handler, store } = await deploy(template, outdir, { isWanted: ({ Description }) => !Description });
  const reader = key((await store.create({ owner: 'acme', authorities: ['orders:read'] })).key);
  const send = (headers) => handler(httpBackendEvent({ path: '/orders', headers }));
  expect([await send(reader), await send({})]).toMatchObject([
    { statusCode: 200, body: '{"caller":"acme","path":"/orders"}' },
    { statusCode: 401 },
  ]);
});
