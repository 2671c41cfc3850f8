import { readFileSync } from 'node:fs';
import { createServer, get } from 'node:https';
import { resolve } from 'node:path';
import express from 'express';
import { createGuard } from '../../../lib/handlers/guard';
import { shiftableClock } from '../../support/clock';
import { bearer, gate, key, keysOf } from '../../support/gate';
import { guardedServer, guardOf } from '../../support/guard/guard';
import { certificate } from '../../support/identity/certificates';
import { launch } from '../../support/processes';
import { rawRequest } from '../../support/raw-http';
import { FAULTS, start } from '../../support/servers';
import { newTable } from '../../support/table';

const authenticators = { key: keysOf({ k: [] }) };

test('allowed and limited answers show the limit with the least left, of key and owner, counted with the authorizer', async () => {
  shiftableClock('2031-06-15T12:00:00Z');
  const table = await newTable();
  const config = {
    plans: {
      key: [{ requests: 9, per: 'hour' }],
      owner: [
        { requests: 50, per: 'hour' },
        { requests: 4, per: 'day' },
      ],
    },
    owners: { defaultPlan: 'owner' },
    rules: [{ path: '/free', cost: 0 }, { path: '/dear', cost: 2 }, { path: '/**' }],
  };
  const caller = key((await table.store.create({ owner: 'acme', plan: 'key' })).key);
  await gate(config, { table }).send('GET /', caller);
  const send = await guardedServer(guardOf(config, { table }));
  const answers = [];
  for (const path of ['/free', '/dear', '/dear', '/']) answers.push(await send(`GET ${path}`, caller));
  expect(answers.map(({ status, headers }) => `${status} ${headers['x-ratelimit-remaining']}`)).toEqual([
    '200 3',
    '200 1',
    '429 1',
    '200 0',
  ]);
  expect(answers[2]).toMatchObject({
    body: '{"message":"Too Many Requests","reason":"rate_limited"}',
    headers: { 'x-ratelimit-limit': '4', 'x-ratelimit-reset': String(Date.parse('2031-06-16') / 1000) },
  });
  expect(Number(answers[2].headers['retry-after'])).toBeCloseTo(43_200, -2);
});

test('200 requests at once share one read, and spend the credits exactly', async () => {
  const table = await newTable();
  const made = await table.store.create({ owner: 'acme' });
  await table.store.owners.credit('acme', 120);
  const { check } = guardOf({ owners: {} }, { table });
  const results = await Promise.all(
    Array.from({ length: 200 }, () => check(new Request('http://a/', { headers: key(made.key) }))),
  );
  const statuses = results.map(({ refusal }) => refusal?.status ?? 200);
  expect(statuses.toSorted()).toEqual([...Array(120).fill(200), ...Array(80).fill(402)]);
  expect(table.proxy.calls.filter(({ body }) => body.includes(`"${made.id}"`))).toHaveLength(1);
  expect((await table.store.owners.show('acme')).credits).toBe(0);
});

test.each([
  ['enforce', 500],
  ['report', 200],
])('in %s mode an outage gives %i within three seconds, to all who wait on one write', async (mode, expected) => {
  const table = await newTable();
  const caller = key((await table.store.create({ owner: 'acme', plan: 'p' })).key);
  const send = await guardedServer(guardOf({ mode, plans: { p: [{ requests: 9, per: 'day' }] } }, { table }));
  table.proxy.fault = (call) => (call.operation === 'UpdateItem' ? FAULTS.hang(call) : call.relay());
  const started = Date.now();
  const answers = await Promise.all(
    [0, 200, 400].map((ms) => new Promise((done) => setTimeout(done, ms)).then(() => send('GET /', caller))),
  );
  expect(answers.map(({ status }) => status)).toEqual(Array(3).fill(expected));
  expect(Date.now() - started).toBeLessThan(3400);
});

test('responses and cors apply, and only a listed origin is named', async () => {
  const send = await guardedServer(
    guardOf({
      authenticators,
      rules: [{ path: '/a' }],
      responses: {
        forbidden: { status: 404, body: 'no: $context.authorizer.reason', headers: { 'Content-Type': 'text/plain' } },
      },
      cors: { allowOrigin: ['https://a.example', 'https://b.example'] },
    }),
  );
  expect(await send('GET /b', { origin: 'https://b.example' })).toMatchObject({
    status: 404,
    body: 'no: no_rule',
    headers: { 'content-type': 'text/plain', 'access-control-allow-origin': 'https://b.example', vary: 'Origin' },
  });
  const { status, headers } = await send('GET /a', { origin: 'https://c.example' });
  expect([status, headers['access-control-allow-origin'], headers['www-authenticate']]).toEqual([
    401,
    undefined,
    expect.stringContaining('ApiKey'),
  ]);
  expect(
    (await send('OPTIONS /a', { origin: 'https://a.example', 'access-control-request-method': 'GET' })).status,
  ).toBe(200);
});

test('a second Authorization header, which Node would drop, is refused', async () => {
  const guard = guardOf({ authenticators: { key: keysOf({ k: [] }, { header: 'authorization', scheme: 'Bearer' }) } });
  const send = await guardedServer(guard);
  expect([
    (await send('GET /', bearer('k'))).status,
    (await send('GET /', { authorization: ['Bearer k', 'Bearer x'] })).status,
  ]).toEqual([200, 401]);
});

test('it judges the whole path wherever it is mounted, and leaves the body unread', async () => {
  const { middleware } = guardOf({
    authenticators,
    rules: [{ path: '/admin', access: 'public' }, { path: '/api/admin', access: 'deny' }, { path: '/**' }],
  });
  const app = express().use('/api', middleware(), express.text(), (request, response) => response.end(request.body));
  const url = await start(require('node:http').createServer(app));
  const post = (path) => rawRequest(url, `POST ${path}`, { ...key('k'), 'content-type': 'text/plain' }, 'whole');
  expect([await post('/api/admin'), await post('http://a.example/api/echo?x')]).toMatchObject([
    { status: 403 },
    { status: 200, body: 'whole' },
  ]);
});

test.each([
  ['/ADMIN', {}, 403],
  ['/ADMIN', { ignorePathCase: false }, 200],
  ['/OPEN', {}, 403],
  ['/OPEN', { ignorePathCase: true }, 200],
  ['/Other/AbC/', {}, 200],
  ['/caf%C3%A9', {}, 200],
  ['/%6Fpen', {}, 403],
  ['/open/', {}, 403],
  ['/slash/', {}, 200],
  ['/other/a%40b%20c', {}, 200],
  ['//other', {}, 403],
  ['//other', { rules: [{ path: '/**' }] }, 200],
  ['http://a:b/open', {}, 403],
])('%j with %j gives %i', async (path, more, expected) => {
  const rules = [
    { path: ['/open', '/café', '/slash/'], access: 'public' },
    { path: '/admin', authorities: ['admin'] },
    { path: '/**' },
  ];
  const send = await guardedServer(guardOf({ authenticators, rules, ...more }));
  expect((await send(`GET ${path}`, key('k'))).status).toBe(expected);
});

test('a forwarded address counts only behind trusted proxies, and with no address a list refuses', async () => {
  const table = await newTable();
  const caller = key((await table.store.create({ owner: 'acme', allowedIps: ['192.0.2.1'] })).key);
  const statusOf = async (trustedProxies, forwarded) =>
    (
      await (
        await guardedServer(guardOf({}, { table, trustedProxies }))
      )('GET /', { ...caller, 'x-forwarded-for': forwarded })
    ).status;
  expect([
    await statusOf(0, '192.0.2.1'),
    await statusOf(1, ['198.51.100.1', '192.0.2.1']),
    await statusOf(1, '192.0.2.1, 198.51.100.1'),
    await statusOf(2, '192.0.2.1'),
  ]).toEqual([403, 200, 403, 403]);
  const check = (options) => guardOf({}, { table }).check(new Request('http://a/', { headers: caller }), options);
  expect([(await check()).refusal.status, (await check({ sourceIp: '192.0.2.1' })).identity.principal]).toEqual([
    403,
    'acme',
  ]);
});

test('a client certificate counts only if the handshake verified it', async () => {
  const ca = certificate('/CN=Test CA');
  const own = certificate('/CN=127.0.0.1', ca);
  const middleware = guardOf({ authenticators: { cert: { type: 'clientCertificate' } } }).middleware();
  const tls = {
    cert: own.pem,
    key: own.key,
    ca: readFileSync(ca.certFile),
    requestCert: true,
    rejectUnauthorized: false,
  };
  const url = await start(
    createServer(tls, (request, response) => middleware(request, response, () => response.end())),
  );
  const statusWith = ({ pem, key: privateKey }) =>
    new Promise((done) =>
      get(url.replace('http', 'https'), { ca: ca.pem, cert: pem, key: privateKey, agent: false }, (answer) =>
        done(answer.resume().statusCode),
      ),
    );
  expect([await statusWith(certificate('/CN=billing', ca)), await statusWith(certificate('/CN=billing'))]).toEqual([
    200, 401,
  ]);
});

test.each([
  ['on a server', ''],
  ['in Lambda', 'on-demand'],
])('%s, nothing keeps the process alive, and credentials in the environment load no SDK', async (_, type) => {
  const { store, endpoint, tableName } = await newTable();
  const made = await store.create({ owner: 'acme' });
  const script = `let traced = 0;
    require('node:diagnostics_channel').subscribe('http.client.request.start', () => traced++);
    require(${JSON.stringify(resolve('dist/guard.js'))}).createGuard({ owners: {}, cache: { changeSeconds: 1 } }, { log() {} })
    .check(new Request('http://a/', { headers: ${JSON.stringify(key(made.key))} })).then(({ identity }) => {
      console.log(traced > 0);
      const doneAt = Date.now();
      process.on('exit', () => console.log(identity.principal, Date.now() - doneAt < 500, /aws-sdk|smithy/.test(Object.keys(require.cache))));
    })`;
  const env = { AWS_ENDPOINT_URL_DYNAMODB: endpoint, KEYGATE_TABLE: tableName, AWS_LAMBDA_INITIALIZATION_TYPE: type };
  expect((await launch(['-e', script], { env }).ended).out).toBe('true\nacme true false\n');
});

test.each([
  [{ trustedProxies: true }, 'number of your own proxies'],
  [{ trustProxy: 1 }, 'no option'],
  [{ credentials: 'profile' }, 'accessKeyId'],
  [{ extensions: { befor() {} } }, 'unknown'],
])('the options %j are refused at once', (options, message) => {
  expect(() => createGuard({}, options)).toThrow(message);
});
