import { describeWait } from '../../../lib/manage/console/explain/wait';
import { deployConsole } from '../../support/console/deployed';
import { bearer, gate, key } from '../../support/gate';
import { guardOf } from '../../support/guard/guard';
import { fakeProvider } from '../../support/identity/provider';
import { FAULTS, faultyProxy } from '../../support/servers';
import { dynamoUrl } from '../../support/table';

let world;
let config;
let staff;
const explain = (id, line, caller = staff) => {
  const [method, path] = line.split(' ');
  return world.send(`GET /v1/keys/${id}/explain?${new URLSearchParams({ method, path })}`, caller);
};

beforeAll(async () => {
  const [provider, proxy] = [await fakeProvider(), await faultyProxy(await dynamoUrl())];
  config = {
    authenticators: { key: { type: 'apiKey' }, user: provider.jwt() },
    roles: { boss: ['admin'] },
    rules: [
      { path: '/health', access: 'public' },
      { path: '/closed', access: 'deny' },
      { path: '/admin/**', authorities: ['admin'] },
      { path: '/people/**', anyOf: ['user'] },
      { path: '/of/{name}', pathMatches: { name: 'principal' } },
      { path: '/vast', cost: 9 },
      { path: '/dear', cost: 2 },
      { path: '/orders/**', methods: ['GET'] },
    ],
    plans: { two: [{ requests: 2, per: 'month' }] },
    owners: {},
    cache: { memorySeconds: 0 },
  };
  const props = { selfService: { authenticator: 'user' } };
  world = { provider, proxy, ...(await deployConsole(config, props, { env: { AWS_ENDPOINT_URL: proxy.url } })) };
  staff = bearer(await provider.token({ sub: 'operator', roles: ['keygate:read'] }));
});

const guardNow = () => guardOf(config, { table: world, isInLambda: true, basePath: '/' });
const sendTo = (guard, made, line) => {
  const [method, path] = line.split(' ');
  return guard.check(new Request(`http://a${path}`, { method, headers: key(made.key) }));
};

test.each([
  ['GET /health', {}, undefined, 'needs no key'],
  ['GET /orders/7?page=2', {}, undefined, 'It would pass.'],
  ['GET /admin', { authorities: ['boss'] }, undefined, 'It would pass.'],
  ['GET /admin', {}, 'missing_authority', 'needs admin'],
  ['GET /ADMIN', {}, 'ambiguous_path', 'gets 403, because a router could read the path in another way'],
  ['POST /orders/7', {}, 'no_rule', 'no rule covers'],
  ['GET /closed', {}, 'denied', 'to everyone'],
  ['GET /people/1', {}, 'missing_credential', 'this key alone'],
  ['GET /of/other', {}, 'path_mismatch', "caller's own"],
  ['GET /vast', { plan: 'two' }, 'cost_over_limit', 'costs more'],
  ['GET /orders', { withSecret: true }, 'secret_header_not_configured', 'has a secret'],
  ['GET /orders', { plan: 'gone' }, 'unknown_plan', 'could not be decided'],
])(
  '%s with a key of %j is explained as the authorizer and the guard answer it',
  async (line, fields, reason, words) => {
    const made = await world.store.create({ owner: 'acme', ...fields });
    const { body } = await explain(made.id, line);
    const { refusal } = await sendTo(guardNow(), made, line);
    expect([body.status, body.reason, body.summary]).toEqual([
      refusal?.status ?? 200,
      reason,
      expect.stringContaining(words),
    ]);
    const authorizer = gate(config, { table: world });
    expect(await authorizer.status(line.split('?')[0], key(made.key))).toBe((body.authorizer ?? body).status);
    expect(Boolean(body.remedy)).toBe(body.status !== 200 && body.status !== 500);
  },
);

test("where the authorizer has another reason than the guard, it gives the authorizer's too", async () => {
  const { id } = await world.store.create({ owner: 'acme' });
  expect((await explain(id, 'GET /ADMIN')).body.authorizer).toEqual({ status: 403, reason: 'no_rule' });
  expect((await explain(id, 'GET /admin')).body.authorizer).toBeUndefined();
});

test('it follows limits, credits, suspension and revocation, and writes nothing', async () => {
  const { store, proxy } = world;
  const made = await store.create({ owner: 'birch', plan: 'two' });
  const reasonNow = async (line = 'GET /orders') => {
    proxy.calls.length = 0;
    const { status, reason } = (await explain(made.id, line)).body;
    expect(proxy.calls.filter(({ operation }) => !/GetItem/.test(operation))).toEqual([]);
    return `${status} ${reason}`;
  };
  await sendTo(guardNow(), made, 'GET /orders');
  expect([await reasonNow(), await reasonNow('GET /dear')]).toEqual(['200 undefined', '429 rate_limited']);
  expect((await explain(made.id, 'GET /dear')).body.authorizer).toEqual({ status: 403, reason: 'rate_limited' });
  expect((await explain(made.id, 'GET /dear')).body.summary).toMatch(
    /resets in \d+ [a-z]{3,}\)\. .* guard .* gets 429\.$/,
  );
  await store.owners.credit('birch', 1);
  await store.owners.debit('birch', 1);
  expect(await reasonNow()).toBe('402 no_credits');
  expect((await explain(made.id, 'GET /orders')).body.authorizer).toEqual({ status: 403, reason: 'no_credits' });
  expect((await explain(made.id, 'GET /orders')).body.summary).toMatch(/guard .* gets 402\.$/);
  await store.owners.suspend('birch');
  expect(await reasonNow()).toBe('403 owner_suspended');
  await store.revoke(made.id);
  expect(await reasonNow()).toBe('401 key_revoked');
});

test.each([
  [1, 'in 1 second'],
  [90, 'in 90 seconds'],
  [3599, 'in 60 minutes'],
  [86_400, 'in 24 hours'],
  [721_072, 'in 8 days'],
])('a wait of %d seconds ends %s', (seconds, words) => {
  expect(describeWait(seconds)).toBe(words);
});

test('it says what it cannot judge', async () => {
  const [plain, listed] = await Promise.all(
    [[], ['192.0.2.0/24']].map((allowedIps) => world.store.create({ owner: 'acme', allowedIps })),
  );
  expect((await explain(plain.id, 'GET /orders')).body.unjudged).toEqual([]);
  expect((await explain(listed.id, 'GET /orders')).body).toMatchObject({
    status: 200,
    unjudged: [expect.stringContaining('192.0.2.0/24')],
  });
});

test('a customer, a bad question and a failing table get no explanation', async () => {
  const { id } = await world.store.create({ owner: 'ann' });
  const customer = bearer(await world.provider.token({ sub: 'ann' }));
  const answers = [
    await explain(id, 'GET /orders', customer),
    await explain(id, 'GET orders'),
    await explain(id, 'FETCH /orders'),
    await explain(`key_${'0'.repeat(24)}`, 'GET /orders'),
  ];
  world.proxy.fault = (call) => (call.body.includes('"owner#ann"') ? FAULTS['server error'](call) : call.relay());
  answers.push(await explain(id, 'GET /orders'));
  world.proxy.fault = undefined;
  expect(answers.map(({ status }) => status)).toEqual([403, 400, 400, 404, 500]);
});
