// One table of requests through every way into the guard, so that none can drift.
import { key, keysOf } from '../../support/gate';
import { ADAPTERS, HANDLERS, inLambda, STACKS } from '../../support/guard/adapters';
import { guardOf } from '../../support/guard/guard';
import { EVENTS } from '../../support/guard/proxy-events';
import { newTable } from '../../support/table';

const rules = [
  { path: '/health', access: 'public' },
  { path: '/teaser', access: 'optional' },
  { path: '/admin/**', authorities: ['admin'] },
  { path: '/dear', cost: 4 },
  { path: '/**' },
];
const fixed = {
  rules,
  authenticators: { key: keysOf({ k: [], root: ['admin'] }, { query: 'api_key', cookie: 'id' }) },
};
const answering =
  (headers = {}) =>
  (identity) => ({ status: 200, headers, body: identity?.principal ?? 'no one' });
const refused = (reason) => JSON.stringify({ message: 'Forbidden', reason });

describe.each(STACKS)('$name', ({ make, isInLambda }) => {
  const appOf = (config, options = {}, headers = {}) =>
    make(guardOf(config, { isInLambda, ...options }), answering(headers));

  test('gives each request the same answer', async () => {
    const send = await appOf(fixed);
    const table = [
      ['GET /health', {}, 200, 'no one'],
      ['GET /orders', {}, 401, '{"message":"Unauthorized"}'],
      ['GET /orders', key('wrong'), 401, '{"message":"Unauthorized"}'],
      ['GET /orders', key('k, root'), 401, '{"message":"Unauthorized"}'],
      ['DELETE /orders/7', key('k'), 200, 'k-owner'],
      ['GET /orders?api_key=k', {}, 200, 'k-owner'],
      ['GET /orders', { cookie: 'a=1; id=k' }, 200, 'k-owner'],
      ['GET /admin/users', key('root'), 200, 'root-owner'],
      ['GET /admin/users', key('k'), 403, refused('missing_authority')],
      ['GET /%61dmin/users', key('k'), 403, refused('missing_authority')],
      ['GET /ADMIN/users', key('k'), 403, refused('ambiguous_path')],
      ['GET /a%2Fb', key('k'), 403, refused('ambiguous_path')],
      ['POST /orders', { ...key('k'), 'x-http-method-override': 'DELETE' }, 403, refused('method_override')],
    ];
    const answers = [];
    for (const [line, headers] of table) {
      const { status, body } = await send(line, headers);
      answers.push([line, headers, status, body]);
    }
    expect(answers).toEqual(table);
  });

  test('drops a base path, and no path that only looks like one', async () => {
    const send = await appOf(fixed, { basePath: ['/api', '/api/v2/'] });
    const table = {
      '/api/health': 200,
      '/api/v2/health': 200,
      '/health': 200,
      '/apiary/health': 401,
      '/api/api/health': 401,
      '/api': 401,
      '/API/admin': 403,
      '/%61pi/admin': 403,
      '/api/V2/admin': 403,
    };
    const statuses = {};
    for (const path in table) statuses[path] = (await send(`GET ${path}`)).status;
    expect(statuses).toEqual(table);
  });

  test.each([
    ['/orders', {}, 'x-api-key, cookie'],
    ['/teaser', {}, 'x-api-key, cookie'],
    ['/health', { 'Cache-Control': 'public' }, undefined],
    ['/orders', { 'Cache-Control': 'public, max-age=9', Vary: 'Accept, Cookie' }, 'Accept, Cookie, x-api-key'],
    ['/orders', { 'cache-control': 'private="set-cookie"' }, 'x-api-key, cookie'],
    ['/orders', { 'cache-control': 'private', 'cdn-cache-control': 'max-age=9' }, 'x-api-key, cookie'],
    ['/orders', { 'cache-control': 'max-age=9, private', vary: 'Accept' }, 'Accept'],
    ['/orders', { 'Cache-Control': 'no-store' }, undefined],
  ])('%s with %j varies by %s', async (path, own, vary) => {
    const { status, headers } = await (await appOf(fixed, {}, own))(`GET ${path}`, key('k'));
    expect([status, headers.vary]).toEqual([200, vary]);
  });

  test('shows a browser its quota, refuses a cost that can never fit, and ends in a 429', async () => {
    const table = await newTable();
    const caller = key((await table.store.create({ owner: 'acme', plan: 'one' })).key);
    const config = { rules, cors: { allowOrigin: '*' }, plans: { one: [{ requests: 1, per: 'month' }] } };
    const send = await appOf(config, { table }, { 'Access-Control-Expose-Headers': 'X-Total' });
    const [dear, first, second] = [
      await send('GET /dear', caller),
      await send('GET /a', caller),
      await send('GET /a', caller),
    ];
    expect([dear.status, dear.body, dear.headers['retry-after']]).toEqual([403, refused('cost_over_limit'), undefined]);
    expect(first.headers).toMatchObject({
      'x-ratelimit-remaining': '0',
      'access-control-expose-headers': 'X-Total, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset',
    });
    expect(second).toMatchObject({
      status: 429,
      headers: { 'retry-after': expect.stringMatching(/^\d+$/), 'access-control-allow-origin': '*' },
    });
  });
});

describe.each(Object.keys(HANDLERS))('%s', (handler) => {
  const appOf = (event, config = fixed, options = {}) => {
    const guard = guardOf(config, { isInLambda: true, ...options });
    return Object.assign(inLambda(handler, event)(guard, answering()), { log: guard.log });
  };

  test.each(Object.keys(EVENTS))('finds the same address as the others behind %s', async (event) => {
    const addresses = [];
    for (const trustedProxies of [0, 1, 2, 4]) {
      const send = appOf(event, fixed, { trustedProxies, basePath: '/v1' });
      // The caller's own entries include the gateway's peer, to mislead a search from the left.
      await send('GET /a', { 'x-forwarded-for': '192.0.2.1, 203.0.113.3, 198.51.100.2' });
      addresses.push(send.log[0].sourceIp);
    }
    const behind = event === 'a function URL' ? ['', ''] : ['198.51.100.2', '203.0.113.3'];
    expect(addresses).toEqual(['192.0.2.1', ...behind, '']);
  });

  test.each([
    ['an HTTP API', { stage: 'prod' }, '/prod'],
    ['a REST API with the base path /v1', {}, '/v1'],
  ])('behind %s %j, no other caller reaches the admin routes', async (event, options, basePath) => {
    const [unaware, told] = [appOf(event), appOf(event, fixed, { basePath })];
    for (const path of ['/admin/users', '/ADMIN/users', '/%61dmin/users', '/x/../admin/users']) {
      for (const send of [unaware, told]) {
        expect([path, (await send(`GET ${path}`, key('k'), options)).status]).toEqual([path, 403]);
      }
    }
    expect((await unaware('GET /orders', key('k'), options)).status).toBe(200);
    expect((await told('GET /admin/users', key('root'), options)).status).toBe(200);
    expect((await told('GET /health', {}, options)).status).toBe(200);
  });

  test('a stage is dropped once', async () => {
    const send = appOf('an HTTP API', fixed, { basePath: '/prod' });
    expect((await send('GET /prod/health', {}, { stage: 'prod' })).status).toBe(401);
  });

  if (!(handler in ADAPTERS)) return;

  test('with no basePath, a stage that hides a stricter rule is refused, and the log names the option', async () => {
    const send = appOf('an HTTP API');
    for (const path of ['/admin/users', '/dear']) {
      expect((await send(`GET ${path}`, key('root'), { stage: 'prod' })).body).toBe(refused('ambiguous_path'));
    }
    expect(send.log[0].detail).toContain('basePath');
  });

  test('rules that have the stage in them work as they did', async () => {
    const staged = [{ path: '/prod/health', access: 'public' }, { path: '/prod/admin/**', access: 'deny' }, ...rules];
    const send = appOf('an HTTP API', { ...fixed, rules: staged });
    expect((await send('GET /health', {}, { stage: 'prod' })).status).toBe(200);
    expect((await send('GET /admin', key('root'), { stage: 'prod' })).body).toBe(refused('denied'));
  });

  test('a first segment that is known to be no stage is left alone', async () => {
    for (const send of [appOf('a function URL'), appOf('an HTTP API', fixed, { basePath: '/' })]) {
      expect((await send('GET /teams/admin', key('k'))).status).toBe(200);
    }
  });
});
