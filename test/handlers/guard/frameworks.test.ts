// What is particular to one framework or way in.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import fastifyCors from '@fastify/cors';
import fastifyWebSocket from '@fastify/websocket';
import { Controller, Get, Module, Req } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import { handle } from 'hono/aws-lambda';
import { cors as honoCors } from 'hono/cors';
import serverlessHttp from 'serverless-http';
import { WebSocket, WebSocketServer } from 'ws';
import { httpBackendEvent } from '../../../lib/tools/testing';
import { key, keysOf } from '../../support/gate';
import { served } from '../../support/guard/adapters';
import { guardOf } from '../../support/guard/guard';
import { urlEvent } from '../../support/guard/proxy-events';
import { END_OF_HEAD, invokeStreaming, setHead, WITH_HEAD, withStreamingRuntime } from '../../support/guard/streaming';
import { eventually } from '../../support/processes';
import { rawRequest } from '../../support/raw-http';
import { start } from '../../support/servers';

const config = {
  authenticators: { key: keysOf({ k: [] }) },
  rules: [{ path: '/admin/**', authorities: ['admin'] }, { path: '/**' }],
  logAllowed: true,
};
const SHOP = 'https://shop.example';
const who = (request, response) => response.end(request.identity.principal);

describe('one request is judged once', () => {
  const event = () => httpBackendEvent({ path: '/a', headers: key('k'), stage: 'prod' });

  test.each([
    [
      'an app and its router',
      async (guard) =>
        (await served(express().use(guard.middleware()).use('/a', guard.middleware(), who)))('GET /a', key('k')),
    ],
    [
      'two Fastify scopes',
      (guard) =>
        fastify()
          .register(guard.fastify())
          .register(async (child) => child.register(guard.fastify()).get('/a', async () => ''))
          .inject({ url: '/a', headers: key('k') }),
    ],
    [
      'two Hono middlewares',
      (guard) =>
        new Hono()
          .use(guard.hono())
          .get('/a', guard.hono(), (c) => c.text(''))
          .request('/a', { headers: key('k') }),
    ],
    [
      'Hono and guard.check',
      (guard) =>
        new Hono()
          .use(guard.hono())
          .get('/a', async (c) => c.json(await guard.check(c.req.raw)))
          .request('/a', { headers: key('k') }),
    ],
    ['guard.lambda twice', (guard) => guard.lambda(guard.lambda(() => ({ statusCode: 200 })))(event())],
    [
      'guard.lambda around serverless-http',
      (guard) => guard.lambda(serverlessHttp(express().use(guard.middleware(), who)))(event(), {}),
    ],
    [
      'guard.lambda around Hono',
      (guard) => guard.lambda(handle(new Hono().use(guard.hono()).get('*', (c) => c.text(''))))(event(), {}),
    ],
  ])('by %s', async (_, send) => {
    const guard = guardOf(config);
    const answer = await send(guard);
    expect([answer.statusCode ?? answer.status, guard.log.map(({ outcome }) => outcome)]).toEqual([200, ['allowed']]);
  });

  test('but anew by another guard', async () => {
    const strict = guardOf({ ...config, rules: [{ path: '/**', authorities: ['admin'] }] });
    const send = await served(express().use(guardOf(config).middleware(), strict.middleware(), who));
    expect((await send('GET /a', key('k'))).status).toBe(403);
  });

  test("and a request of the app's own making is no part of it", async () => {
    const guard = guardOf(config);
    const app = new Hono().use(guard.hono()).get('/admin', (c) => c.text('secret'));
    app.get('/a', (c) => app.request('/admin', { headers: key('k') }, c.env));
    expect((await guard.lambda(handle(app))(urlEvent({ path: '/a', headers: key('k') }), {})).statusCode).toBe(403);
  });
});

describe("a refusal keeps the headers of the app's CORS", () => {
  const expected = {
    'access-control-allow-origin': SHOP,
    'access-control-expose-headers': expect.stringMatching(/^X-Total, WWW-Authenticate/),
  };
  const guard = () => guardOf({ ...config, cors: { allowOrigin: [`${SHOP}:1`, `${SHOP}:2`] } });

  test('in Fastify', async () => {
    const app = fastify()
      .register(fastifyCors, { origin: [SHOP], exposedHeaders: 'X-Total' })
      .register(guard().fastify());
    expect(await app.inject({ url: '/a', headers: { origin: SHOP } })).toMatchObject({
      statusCode: 401,
      headers: expected,
    });
  });

  test('in Hono', async () => {
    const app = new Hono().use(honoCors({ origin: [SHOP], exposeHeaders: ['X-Total'] }), guard().hono());
    const { status, headers } = await app.request('/a', { headers: { origin: SHOP } });
    expect([status, Object.fromEntries(headers)]).toMatchObject([401, expected]);
  });
});

test('Fastify guards the routes and plugins that were added before it', async () => {
  const app = fastify().get('/early', async () => '');
  await app.register(async (child) => child.get('/child', async () => ''));
  await app.register(guardOf(config).fastify());
  expect([(await app.inject('/early')).statusCode, (await app.inject('/child')).statusCode]).toEqual([401, 401]);
});

test('NestJS takes the middleware, under a global prefix too', async () => {
  class Orders {
    list(request) {
      return request.identity.principal;
    }
  }
  Req()(Orders.prototype, 'list', 0);
  Get()(Orders.prototype, 'list', Object.getOwnPropertyDescriptor(Orders.prototype, 'list'));
  Controller(['orders', 'admin'])(Orders);
  class Shop {}
  Module({ controllers: [Orders] })(Shop);
  const app = (await NestFactory.create(Shop, { logger: false })).setGlobalPrefix('api');
  await app.use(guardOf(config, { basePath: '/api' }).middleware()).init();
  const url = await start(app.getHttpServer());
  expect([
    await rawRequest(url, 'GET /api/orders'),
    await rawRequest(url, 'GET /api/orders', key('k')),
    await rawRequest(url, 'GET /api/admin', key('k')),
    await rawRequest(url, 'GET /API/admin', key('k')),
  ]).toMatchObject([{ status: 401 }, { status: 200, body: 'k-owner' }, { status: 403 }, { status: 403 }]);
});

test.each([
  ['names and values in turn', ['Vary', 'Accept', 'Set-Cookie', 'a=1', 'Set-Cookie', 'b=2']],
  [
    'pairs',
    [
      ['Vary', 'Accept'],
      ['Set-Cookie', 'a=1'],
      ['Set-Cookie', 'b=2'],
    ],
  ],
  ['an object', { VARY: ['Accept'], 'Set-Cookie': ['a=1', 'b=2'] }],
])('writeHead keeps its headers when they are %s', async (_, given) => {
  const middleware = guardOf(config).middleware();
  const url = await start(
    createServer((request, response) =>
      middleware(request, response, () => response.writeHead(200, 'Fine', given).end()),
    ),
  );
  const { statusText, headers } = await fetch(url, { headers: key('k') });
  expect([statusText, headers.get('vary'), headers.getSetCookie()]).toEqual([
    'Fine',
    'Accept, x-api-key',
    ['a=1', 'b=2'],
  ]);
});

test('an answer whose headers cannot be changed gets Vary too', async () => {
  const app = new Hono().use(guardOf(config).hono()).get('/', () => Response.redirect(SHOP, 301));
  const { status, headers } = await app.request('/', { headers: key('k') });
  expect([status, headers.get('location'), headers.get('vary')]).toEqual([301, `${SHOP}/`, 'x-api-key']);
});

test("Vary has a key's secret header, and what an extension read", async () => {
  const authenticators = { key: keysOf({}, { secretHeader: 'X-Secret' }), own: { type: 'custom' } };
  const own = ({ header }) => header('not a name') ?? { principal: header('X-Token') };
  const guard = guardOf({ authenticators }, { extensions: { authenticators: { own } } });
  const { headers } = await guard.lambda(() => ({ statusCode: 200 }))(urlEvent({ headers: { 'x-token': 'ann' } }));
  expect(headers.vary).toBe('x-api-key, x-secret, x-token');
});

test("an event in a header's copy, as older adapters pass it, names no caller", async () => {
  const guard = guardOf(config, { isInLambda: true });
  const forge = (request, _response, next) => {
    request.apiGateway = { event: urlEvent({ sourceIp: '203.0.113.3' }) };
    next();
  };
  await (await served(express().use(forge, guard.middleware())))('GET /');
  expect(guard.log).toMatchObject([{ sourceIp: '127.0.0.1' }]);
});

test("a real server in Lambda counts its proxies from the right, whatever the caller's own entries", async () => {
  const guard = guardOf(config, { isInLambda: true, trustedProxies: 1 });
  const send = await served(express().use(guard.middleware()));
  await send('GET /', { 'x-forwarded-for': '203.0.113.3, 127.0.0.1, 192.0.2.1' });
  expect(guard.log).toMatchObject([{ sourceIp: '192.0.2.1' }]);
});

describe('a WebSocket handshake', () => {
  /** Gives the first message, or the refusal. */
  const open = (url, headers) =>
    new Promise((done) => {
      const socket = new WebSocket(url, { headers }).on('error', () => {});
      socket.on('message', (message) => done(`${message}`)).on('message', () => socket.close());
      socket.on('unexpected-response', async (_, response) =>
        done(`${response.statusCode} ${Buffer.concat(await response.toArray())}`),
      );
    });

  const servers = {
    'guard.upgrade'(guard) {
      const sockets = new WebSocketServer({ noServer: true });
      const accept = (request, socket, head) =>
        sockets.handleUpgrade(request, socket, head, (client) => client.send(request.identity.principal));
      return createServer().on('upgrade', guard.upgrade(accept));
    },
    async '@fastify/websocket'(guard) {
      const app = await fastify().register(fastifyWebSocket).register(guard.fastify());
      app.get('/*', { websocket: true }, (client, request) => client.send(request.identity.principal));
      return (await app.ready()).server;
    },
  };

  test.each(Object.keys(servers))('needs a key under %s', async (name) => {
    const url = await start(await servers[name](guardOf(config)));
    expect([
      await open(`${url}/feed`),
      await open(`${url}/admin`, key('k')),
      await open(`${url}/feed`, key('k')),
    ]).toEqual([
      '401 {"message":"Unauthorized"}',
      '403 {"message":"Forbidden","reason":"missing_authority"}',
      'k-owner',
    ]);
  });

  test('whose caller hangs up during the decision reaches no listener, and ends no process', async () => {
    const [listener, server] = [jest.fn(), createServer()];
    const upgraded = once(server, 'upgrade');
    async function before() {
      const [, socket] = await upgraded;
      client.resetAndDestroy();
      await new Promise((done) => socket.resume().on('close', done));
    }
    const guard = guardOf(config, { extensions: { before } });
    const { port } = new URL(await start(server.on('upgrade', guard.upgrade(listener))));
    const client = connect(Number(port), '127.0.0.1');
    client.write('GET / HTTP/1.1\r\nhost: a\r\nconnection: upgrade\r\nupgrade: websocket\r\nx-api-key: k\r\n\r\n');
    await eventually(() => guard.log.length > 0);
    expect([guard.log[0].outcome, listener.mock.calls]).toEqual(['allowed', []]);
  });
});

describe('a streaming handler', () => {
  test.each([
    ['is missing', undefined],
    ['is the empty one that the AWS SDK makes', {}],
  ])('needs Lambda, and says so when the global awslambda %s', (_, awslambda) => {
    globalThis.awslambda = awslambda;
    expect(() => guardOf(config).streaming(() => {})).toThrow('awslambda');
  });

  test('is refused by guard.lambda, which names the right way in', () => {
    expect(() => guardOf(config).lambda(withStreamingRuntime().streamifyResponse(() => {}))).toThrow('guard.streaming');
  });

  test.each([
    ['ends at once', (stream) => stream.end('ab'), 'application/octet-stream'],
    ['pipes', (stream) => pipeline(Readable.from(['a', 'b']), stream), 'application/octet-stream'],
    [
      'names its type',
      (stream) => [stream.setContentType('text/plain'), stream.write('a'), stream.end('b')],
      'text/plain',
    ],
  ])("that %s, with no head of its own, gets the guard's headers", async (_, write, type) => {
    withStreamingRuntime();
    const handler = guardOf(config).streaming((_event, stream) => write(stream));
    expect(await invokeStreaming(handler, urlEvent({ headers: key('k') }))).toEqual({
      statusCode: 200,
      headers: { 'content-type': type, vary: 'x-api-key' },
      body: 'ab',
    });
  });

  const head = { statusCode: 201, headers: { vary: 'accept', 'x-own': 'é' } };
  const from = (stream) => withStreamingRuntime().HttpResponseStream.from(stream, head);
  const wholeAnswer = Buffer.concat([Buffer.from(JSON.stringify(head)), END_OF_HEAD, Buffer.from('ab')]);
  const byHand = (write) => (stream) => {
    stream.setContentType(WITH_HEAD);
    return write(stream);
  };

  test.each(
    Object.entries({
      'binds write and end before it sets its head'(stream) {
        const [write, end] = [stream.write.bind(stream), stream.end.bind(stream)];
        from(stream);
        write('a');
        end('b');
      },
      'wraps write before it sets its head'(stream) {
        const write = stream.write.bind(stream);
        stream.write = (text) => write(text.toLowerCase());
        from(stream).write('A');
        stream.end('b');
      },
      'has its own copy of from': (stream) => pipeline(Readable.from(['a', 'b']), setHead(stream, head)),
      'writes its head by hand': byHand((stream) => {
        stream.write(JSON.stringify(head));
        stream.write(new Uint8Array(8));
        stream.write('a');
        stream.end('b');
      }),
      'ends with its head and body at once': byHand((stream) => stream.end(wholeAnswer)),
      'writes byte by byte, and waits for each': byHand(async (stream) => {
        for (const byte of wholeAnswer) await new Promise((done) => stream.write(Buffer.of(byte), done));
        stream.end();
      }),
    }),
  )("that %s keeps its head, and gets each guard's headers", async (_, write) => {
    withStreamingRuntime();
    const handler = guardOf(config).streaming((_event, stream) => write(stream));
    const other = guardOf({ authenticators: { key: keysOf({ k: [] }, { header: 'x-other' }) } });
    const event = urlEvent({ headers: { ...key('k'), 'x-other': 'k' } });
    const answerWith = (vary) => ({ statusCode: 201, headers: { vary, 'x-own': 'é' }, body: 'ab' });
    expect(await invokeStreaming(handler, event)).toEqual(answerWith('accept, x-api-key'));
    expect(await invokeStreaming(other.streaming(handler), event)).toEqual(answerWith('accept, x-api-key, x-other'));
  });

  test('that binds write early and sets no head gets one head', async () => {
    withStreamingRuntime();
    const handler = guardOf(config).streaming((_event, stream) => {
      const write = stream.write.bind(stream);
      write('a');
      write('b');
      stream.end();
    });
    expect(await invokeStreaming(handler, urlEvent({ headers: key('k') }))).toMatchObject({
      statusCode: 200,
      body: 'ab',
    });
  });

  test('that promises a head and writes none fails as it would with no guard', async () => {
    withStreamingRuntime();
    const handler = guardOf(config).streaming((_event, stream) => byHand(() => stream.end('ab'))(stream));
    expect(await invokeStreaming(handler, urlEvent({ headers: key('k') }))).toEqual({ statusCode: 502 });
  });
});

test.each(['lambda', 'streaming', 'upgrade'])('guard.%s with no handler shows how to call it', (method) => {
  expect(() => guardOf(config)[method]()).toThrow(`guard.${method}(async (`);
});

test.each([[''], ['prod'], ['/a//b'], ['/a/*'], ['/a/..'], ['/%61'], [[]], [['/a', 7]], [null]])(
  'the basePath %j is refused at once',
  (basePath) => {
    expect(() => guardOf(config, { basePath })).toThrow("such as '/prod'");
  },
);
