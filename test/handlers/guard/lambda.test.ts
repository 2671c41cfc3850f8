import { httpBackendEvent, restBackendEvent, restEvent } from '../../../lib/tools/testing';
import { key, keysOf } from '../../support/gate';
import { guardOf } from '../../support/guard/guard';
import { balancerEvent, urlEvent } from '../../support/guard/proxy-events';
import { newTable } from '../../support/table';

const rules = [{ path: '/health', access: 'public' }, { path: '/admin/**', authorities: ['admin'] }, { path: '/**' }];
const fixed = { rules, authenticators: { key: keysOf({ 'k/1': [] }, { query: 'api_key', cookie: 'id' }) } };
const echo = async (_event, _context, identity) => ({ statusCode: 200, body: identity?.principal });

const EVENTS = {
  'a function URL': urlEvent,
  'an HTTP API with a stage': (options) => httpBackendEvent({ ...options, stage: 'health' }),
  'a REST API with a base path': (options) => {
    const event = restBackendEvent(options);
    return { ...event, path: `/health${event.path}` };
  },
  'a load balancer': (options) => balancerEvent(false, options),
  'a load balancer with multi-value headers': (options) => balancerEvent(true, options),
};

describe.each(Object.keys(EVENTS))('behind %s', (kind) => {
  const headersOf = (result) => (kind.includes('multi') ? result.multiValueHeaders : result.headers);

  test.each([
    ['/health', {}, 200, undefined],
    ['/orders', {}, 401, '{"message":"Unauthorized"}'],
    ['/orders', key('k/1'), 200, 'k/1-owner'],
    ['/orders?api_key=k%2F1', {}, 200, 'k/1-owner'],
    ['/orders', { cookie: 'a=1; id=k/1' }, 200, 'k/1-owner'],
    ['/admin', key('k/1'), 403, '{"message":"Forbidden","reason":"missing_authority"}'],
    ['/ADMIN', key('k/1'), 403, '{"message":"Forbidden","reason":"ambiguous_path"}'],
    ['/admin\t', key('k/1'), 403, '{"message":"Forbidden","reason":"ambiguous_path"}'],
  ])('%j with %j gives %i', async (path, headers, statusCode, body) => {
    expect(await guardOf(fixed).lambda(echo)(EVENTS[kind]({ path, headers }))).toMatchObject({ statusCode, body });
  });

  test("a limit shows in the headers, beside the handler's own, and ends in a 429", async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme', plan: 'one' });
    const own = { headers: { 'X-RateLimit-Reset': 'own' }, multiValueHeaders: { 'X-RateLimit-Reset': ['own'] } };
    const handler = guardOf({ plans: { one: [{ requests: 1, per: 'month' }] } }, { table }).lambda(() => ({
      statusCode: 201,
      ...own,
    }));
    const event = EVENTS[kind]({ path: '/', headers: key(made.key) });
    const [first, second] = [await handler(event), await handler(event)];
    expect([first.statusCode, Object.entries(headersOf(first)).join(' ')]).toEqual([
      201,
      'x-ratelimit-limit,1 x-ratelimit-remaining,0 vary,x-api-key X-RateLimit-Reset,own',
    ]);
    expect([second.statusCode, Number(headersOf(second)['retry-after']) > 0]).toEqual([429, true]);
  });

  test.each([
    [0, '192.0.2.1'],
    [1, kind === 'a function URL' ? '' : '198.51.100.2'],
    [3, ''],
  ])('with %i trusted proxies, the address is %j', async (trustedProxies, sourceIp) => {
    const guard = guardOf(fixed, { trustedProxies });
    await guard.lambda(echo)(
      EVENTS[kind]({ path: '/', headers: { 'x-forwarded-for': '203.0.113.3, 198.51.100.2:4711' } }),
    );
    expect(guard.log).toMatchObject([{ sourceIp }]);
  });
});

test("API Gateway's own entry in X-Forwarded-For is not counted twice", async () => {
  const guard = guardOf(fixed, { trustedProxies: 1 });
  await guard.lambda(echo)(restBackendEvent({ headers: { 'X-Forwarded-For': '[2001:db8::1]:80, 192.0.2.1' } }));
  expect(guard.log).toMatchObject([{ sourceIp: '2001:db8::1' }]);
});

test('a bare result of payload 2.0 gets the headers too', async () => {
  const table = await newTable();
  const made = await table.store.create({ owner: 'acme', plan: 'nine' });
  const handler = guardOf({ plans: { nine: [{ requests: 9, per: 'month' }] } }, { table }).lambda(() => ({ ok: true }));
  expect(await handler(urlEvent({ headers: key(made.key) }))).toMatchObject({
    statusCode: 200,
    body: '{"ok":true}',
    headers: { 'content-type': 'application/json', 'x-ratelimit-remaining': '8' },
  });
});

test.each([
  [undefined, 'function URL'],
  [{ Records: [] }, 'function URL'],
  [restEvent({ path: '/health' }), 'function URL'],
  [require('../../events/websocket-connect.json'), 'function URL'],
  [
    {
      ...restBackendEvent({ path: '/health' }),
      version: '1.0',
      resource: '$default',
      requestContext: { domainName: 'api.example.com' },
    },
    'payload format 2.0',
  ],
  [{ ...urlEvent({}), headers: { 'x-api-key': 7 } }, 'no text'],
])('an event of unknown shape (case %#) is a 500, with its cause in the log alone', async (event, cause) => {
  const [guard, handler] = [guardOf(fixed), jest.fn()];
  expect(await guard.lambda(handler)(event)).toMatchObject({
    statusCode: 500,
    body: '{"message":"Internal server error"}',
  });
  expect([guard.log, handler.mock.calls]).toMatchObject([
    [{ reason: 'malformed_event', detail: expect.stringContaining(cause) }],
    [],
  ]);
});

test('a path that its route does not explain is refused', async () => {
  const event = { ...restBackendEvent({ path: '/health' }), pathParameters: { proxy: 'admin' } };
  expect((await guardOf(fixed).lambda(echo)(event)).statusCode).toBe(403);
});

test("the handler's own errors pass through, and it cannot change the identity of later requests", async () => {
  const handler = guardOf(fixed).lambda((_event, _context, identity) => {
    identity.authorities.push('admin');
    throw new Error('its own');
  });
  await expect(handler(urlEvent({ headers: key('k/1') }))).rejects.toThrow('its own');
  expect((await handler(urlEvent({ path: '/admin', headers: key('k/1') }))).statusCode).toBe(403);
});
