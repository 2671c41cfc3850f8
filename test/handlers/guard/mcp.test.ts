import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import awsLambdaFastify from '@fastify/aws-lambda';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import serverlessHttp from 'serverless-http';
import { createAuthorizer } from '../../../lib/handlers/authorizer';
import { httpBackendEvent } from '../../../lib/tools/testing';
import { key, keysOf } from '../../support/gate';
import { guardOf } from '../../support/guard/guard';
import { invokeStreaming, withStreamingRuntime } from '../../support/guard/streaming';
import { start } from '../../support/servers';

const config = {
  authenticators: { key: keysOf({ k: [] }) },
  mcp: { path: '/mcp' },
  rules: [
    { path: ['/mcp/tools/call/delete_*', '/mcp/tools/call/a?b'], authorities: ['admin'] },
    { path: '/mcp/**', cost: 0 },
    { path: '/**' },
  ],
  logAllowed: true,
};
const HEADERS = { ...key('k'), 'content-type': 'application/json' };
const call = (name, more = {}) =>
  JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, ...more } });

/** Each gives `send(body, headers, path, method)`, for an app that answers with the body that it got. */
async function overHttp(listener) {
  const url = await start(createServer(listener));
  return async (body, headers = {}, path = '/mcp', method = 'POST') => {
    const outgoing = httpRequest(url, { path, method, headers: { ...HEADERS, ...headers }, agent: false });
    const [response] = await once(outgoing.end(body), 'response');
    return { status: response.statusCode, body: await text(response) };
  };
}
const inLambda =
  (handler) =>
  async (body, headers = {}, path = '/mcp', method = 'POST') => {
    const event = httpBackendEvent({ method, path, headers: { ...HEADERS, ...headers } });
    const result = await handler({ ...event, body: Buffer.from(body).toString('base64'), isBase64Encoded: true }, {});
    return { status: result.statusCode, body: result.body };
  };
const json = express.json({ limit: '8mb' });
const echo = (request, response) => response.json(request.body);
const fastifyApp = (guard) =>
  fastify({ bodyLimit: 8e6 })
    .register(guard.fastify())
    .all('/*', async (request) => request.body);
const honoApp = (...middleware) => new Hono().use(...middleware).all('*', async (c) => c.body(await c.req.text()));
const onNode = (app) => overHttp(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
const bodyOf = (event) => Buffer.from(event.body, 'base64').toString();

const UNPARSED = {
  'node:http': (guard) =>
    overHttp((request, response) => guard.middleware()(request, response, () => request.pipe(response))),
  Express: (guard) => overHttp(express().use(guard.middleware(), json, echo)),
  Fastify: async (guard) => overHttp((await fastifyApp(guard).ready()).routing),
  Hono: (guard) => onNode(honoApp(guard.hono())),
  'guard.check': (guard) => onNode(honoApp(async (c, next) => (await guard.check(c.req.raw)).refusal ?? next())),
  'guard.lambda': (guard) => inLambda(guard.lambda((event) => ({ statusCode: 200, body: bodyOf(event) }))),
  'guard.streaming': (guard) => {
    withStreamingRuntime();
    const handler = guard.streaming((event, stream) => stream.end(bodyOf(event)));
    return inLambda((event) => invokeStreaming(handler, event));
  },
  'serverless-http': (guard) => inLambda(serverlessHttp(express().use(guard.middleware(), json, echo))),
  '@fastify/aws-lambda': (guard) => inLambda(awsLambdaFastify(fastifyApp(guard))),
};
const PARSED_FIRST = {
  'Express, after its parser': (guard) => overHttp(express().use(json, guard.middleware(), echo)),
  'Hono, after a validator': (guard) => onNode(honoApp((c, next) => c.req.json().then(next), guard.hono())),
};

test.each(Object.entries({ ...UNPARSED, ...PARSED_FIRST }))(
  '%s judges each tool, and its handler gets the whole body',
  async (_, make) => {
    const guard = guardOf(config);
    const send = await make(guard);
    for (const body of [call('search'), call('search', { arguments: { text: 'é"}:'.repeat(100_000) } })]) {
      expect(await send(body)).toEqual({ status: 200, body });
    }
    expect(guard.log.at(-1)).toMatchObject({ path: '/mcp/tools/call/search' });
    const statuses = [
      await send(call('delete_user'), { 'mcp-method': 'tools/call', 'mcp-name': 'search' }),
      await send(`[${call('search')}]`),
      await send(call('search', { padding: 'x'.repeat(4_200_000) })),
    ].map(({ status }) => status);
    expect(statuses).toEqual([403, 400, 413]);
  },
);

test.each(Object.entries(UNPARSED))('%s refuses what a server could read in another way', async (_, make) => {
  const send = await make(guardOf(config));
  const table = [
    [gzipSync(call('delete_user')), { 'content-encoding': 'gzip' }],
    [call('search'), { 'content-encoding': 'br' }],
    [call('search'), { 'content-type': 'application/json; charset=utf-7' }],
    [call('search'), { 'content-type': 'application/x-www-form-urlencoded' }],
    [`\ufeff${call('search')}`],
    ['{"method":"tools/call","params":{"name":"delete_user","n\\u0061me":"search"}}'],
    ['{"method":"tools/call","params":{"name":"delete_user"},"method":"ping"}'],
    ['{"method":"tools/call","params":{"name":"delete_user"},"params":{"name":"search"}}'],
    ['{"Method":"tools/call","params":{"name":"delete_user"},"result":{}}'],
    ['{"method":"tools/call","params":{"name":"search","NAME":"delete_user"}}'],
    ['{"method":"tools/call","params":{"name":["delete_user"]}}'],
    ['{"method":"tools/list/../call"}'],
    ['{"method":"ping"} {"method":"tools/call"}'],
    ['{"method":"ping","id":"\\\\","method":"ping"}'],
    ['{}'],
    [''],
  ];
  for (const [body, headers] of table) {
    const answer = await send(body, headers);
    expect([body, answer.status, answer.body]).toEqual([body, 400, expect.stringMatching(/unreadable_body.*detail/)]);
  }
});

test.each([
  ['delete_a/b', 403],
  ['delete_/../../../ping', 403],
  ['delete_;\\\0\n?#%', 403],
  ['delete_\ud800', 403],
  ['a/b', 403],
  ['..', 200],
  ['../delete_user', 200],
  ['%64elete_user', 200],
  ['Delete_user', 200],
])('the name %j is one segment, and gives %i', async (name, status) => {
  const guard = guardOf(config);
  expect((await (await UNPARSED['guard.lambda'](guard))(call(name))).status).toBe(status);
  expect([guard.log[0].path.split('/').length, guard.log[0].reason]).toEqual([
    5,
    status === 200 ? undefined : 'missing_authority',
  ]);
});

test.each([
  ['/mcp/', {}, 'missing_authority'],
  ['/mcp/tools/list?x=1', {}, 'missing_authority'],
  ['/MCP', {}, 'ambiguous_path'],
  ['/MCP', { ignorePathCase: true }, 'missing_authority'],
  ['/%6Dcp', {}, 'ambiguous_path'],
  ['//mcp', {}, 'ambiguous_path'],
  ['/x/../mcp', {}, 'ambiguous_path'],
  ['/mcp;x', { pathMayContain: [';'] }, 'ambiguous_path'],
  ['/mcp?_method=PUT', {}, 'method_override'],
  ['/mcpx', {}, undefined],
])('an admin tool at %s with %j gives %s', async (path, more, reason) => {
  const guard = guardOf({ ...config, ...more });
  await (await UNPARSED.Express(guard))(call('delete_user'), {}, path);
  expect(guard.log.map((entry) => entry.reason)).toEqual([reason]);
});

test('a stage before the server is refused, even where no rule is stricter for its bare path', async () => {
  const send = (options) =>
    serverlessHttp(express().use(guardOf(config, options).middleware(), json, echo))(
      httpBackendEvent({ method: 'POST', path: '/mcp', stage: 'prod', headers: HEADERS, body: call('delete_user') }),
      {},
    );
  expect([(await send({})).body, (await send({ basePath: '/prod' })).body]).toEqual([
    expect.stringContaining('ambiguous_path'),
    expect.stringContaining('missing_authority'),
  ]);
});

test("replies and other methods are judged as the server's path, and no other route's body is read", async () => {
  const guard = guardOf(config);
  const send = await overHttp(
    express().use(guard.middleware(), (request, response) => response.json(request.readableDidRead)),
  );
  await send('{"jsonrpc":"2.0","id":1,"result":{}}');
  await send('{"method":"prompts/get","params":{"name":"greet"}}');
  await send(undefined, {}, '/mcp', 'GET');
  expect(await send('no JSON', {}, '/orders')).toEqual({ status: 200, body: 'false' });
  expect(guard.log.map(({ path }) => path)).toEqual(['/mcp', '/mcp/prompts/get/greet', '/mcp', '/orders']);
});

test.each([
  ['a method', (text) => JSON.stringify({ method: text }), 'method is over 256'],
  ["a tool's name", call, 'params.name is over 256'],
  ["a prompt's name", (name) => JSON.stringify({ method: 'prompts/get', params: { name } }), 'params.name is over 256'],
])('%s may have 256 characters, and no more', async (_, bodyWith, detail) => {
  for (const make of [UNPARSED['guard.lambda'], PARSED_FIRST['Express, after its parser']]) {
    const send = await make(guardOf(config));
    expect((await send(bodyWith('a'.repeat(256)))).status).toBe(200);
    for (const text of ['a'.repeat(257), `${'a/'.repeat(1_900_000)}a`]) {
      expect(await send(bodyWith(text))).toEqual({ status: 400, body: expect.stringContaining(detail) });
    }
  }
});

describe('no route hides below the server', () => {
  const rules = [
    { path: '/mcp/admin/**', authorities: ['admin'] },
    { path: '/mcp/closed', access: 'deny' },
    { path: '/mcp/open', access: 'public' },
    { path: '/mcp/export', cost: 9 },
    { path: '/mcp/users/{name}/**', pathMatches: { name: 'principal' } },
    { path: '/mcp/tools/call/dear', cost: 5 },
    { path: ['/mcp', '/mcp/messages', '/mcp/ping'] },
  ];
  const ping = '{"method":"ping"}';

  test.each([
    ['GET /mcp/admin/users', '', '/mcp/admin/users', 'missing_authority'],
    ['DELETE /mcp/admin/users', '', '/mcp/admin/users', 'missing_authority'],
    ['POST /mcp/admin/users', ping, '/mcp/admin/users', 'missing_authority'],
    ['POST /mcp/admin/users', '{"result":{}}', '/mcp/admin/users', 'missing_authority'],
    ['POST /mcp/admin/users', call('dear'), '/mcp/admin/users', 'ambiguous_path'],
    ['GET /mcp/closed', '', '/mcp/closed', 'denied'],
    ['GET /mcp/unknown', '', '/mcp/unknown', 'no_rule'],
    ['GET /mcp/export', '', '/mcp/export', undefined],
    ['GET /mcp/users/ann', '', '/mcp/users/ann', 'path_mismatch'],
    ['POST /mcp/users/ann', '{"method":"users/k-owner"}', '/mcp/users/ann', 'ambiguous_path'],
    ['GET /mcp/open', '', '/mcp', undefined],
    ['GET /mcp/messages', '', '/mcp/messages', undefined],
    ['POST /mcp/messages', call('dear'), '/mcp/tools/call/dear', undefined],
    ['POST /mcp/messages', ping, '/mcp/ping', undefined],
    ['POST /mcp/admin%2Fusers', ping, '/mcp/admin%2Fusers', 'ambiguous_path'],
  ])('%s with %j is judged as %s, and gives %s', async (line, body, judged, reason) => {
    const guard = guardOf({ ...config, rules });
    const [method, path] = line.split(' ');
    const { status } = await (await UNPARSED['node:http'](guard))(body, {}, path, method);
    expect([status, guard.log.map((entry) => [entry.path, entry.reason])]).toEqual([
      reason ? 403 : 200,
      [[judged, reason]],
    ]);
  });
});

test('a chunked body is held to the limit, and in report mode still reaches the handler whole', async () => {
  const body = call('search', { padding: 'x'.repeat(4_500_000) });
  const chunked = { 'transfer-encoding': 'chunked' };
  expect((await (await UNPARSED.Express(guardOf(config)))(body, chunked)).status).toBe(413);
  const reported = await (await UNPARSED.Express(guardOf({ ...config, mode: 'report' })))(body, chunked);
  expect([reported.status, reported.body === body]).toEqual([200, true]);
});

test('a body that stalls is refused by the deadline', async () => {
  const middleware = guardOf(config).middleware();
  const url = await start(createServer((request, response) => middleware(request, response, () => response.end())));
  const outgoing = httpRequest(`${url}/mcp`, { method: 'POST', headers: { ...HEADERS, 'content-length': 99 } });
  outgoing.on('error', () => {}).write('{');
  const [response] = await once(outgoing, 'response');
  expect([response.statusCode, await text(response)]).toEqual([400, expect.stringContaining('in time')]);
  outgoing.destroy();
});

test('a streamed answer passes as it is written', async () => {
  let finish;
  const stream = (_request, response) => {
    response.type('text/event-stream').write('data: 1\n\n');
    finish = () => response.end();
  };
  const url = await start(createServer(express().use(guardOf(config).middleware(), stream)));
  const { body } = await fetch(`${url}/mcp`, { method: 'POST', headers: HEADERS, body: call('search') });
  expect(Buffer.from((await body.getReader().read()).value).toString()).toBe('data: 1\n\n');
  finish();
});

test('an authorizer refuses the config, and points to the guard', () => {
  expect(() => createAuthorizer(config)).toThrow('Use the guard');
});

test.each(['mcp', '/mcp/**', '/a/../b', '/a%2Fb', ''])('the path %j is an error at once', (path) => {
  expect(() => guardOf({ mcp: { path } })).toThrow('plain path');
});
