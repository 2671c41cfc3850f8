import { shiftableClock } from '../support/clock';
import { bearer, gate, key } from '../support/gate';
import { keyPairFor } from '../support/identity/key-pairs';
import { fakeProvider } from '../support/identity/provider';
import { FAULTS, faultyProxy, secretStore } from '../support/servers';
import { newTable } from '../support/table';

const SLOW_FAULTS = ['hang', 'a reply that stalls'];
const signingKeys = keyPairFor('RS256');
const plans = { paid: [{ requests: 100, per: 'month' }] };

async function tableWorld(plan?) {
  const table = await newTable();
  const made = await table.store.create({ owner: 'acme', plan });
  return { proxy: table.proxy, headers: key(made.key), ...gate({ plans }, { table }) };
}

async function secretWorld(from) {
  const proxy = await faultyProxy(await secretStore({ keys: '[{"key":"k","owner":"a"}]' }));
  const config = { authenticators: { key: { type: 'apiKey', sources: [{ type: 'secret', from }] } } };
  return { proxy, headers: key('k'), ...gate(config, { secretsUrl: proxy.url }) };
}

async function providerWorld(kind) {
  const provider = await fakeProvider(signingKeys);
  const token = await provider.token();
  provider.opaque[token] = { active: true, sub: 'x' };
  return { proxy: provider.proxy, headers: bearer(token), ...gate({ authenticators: { user: provider[kind]() } }) };
}

const CALLS = [
  ['the key look-up', 'GetItem', () => tableWorld()],
  ['the counter', 'UpdateItem', () => tableWorld('paid')],
  ['Secrets Manager', 'GetSecretValue', () => secretWorld({ secretsManager: 'keys' })],
  ['Parameter Store', 'GetParameter', () => secretWorld({ parameter: 'keys' })],
  ['discovery', '/.well-known/openid-configuration', () => providerWorld('jwt')],
  ['the signing keys', '/keys', () => providerWorld('jwt')],
  ['introspection', '/introspect', () => providerWorld('introspection')],
];

async function outcomeIn({ fault, proxy, headers, status, log }, operation) {
  proxy.fault = (call) => (call.operation === operation ? FAULTS[fault](call) : call.relay());
  const started = Date.now();
  const during = await status('GET /', headers);
  const inTime = Date.now() - started < 3000;
  proxy.fault = undefined;
  return { fault, during, inTime, logged: log.map(({ outcome }) => outcome), after: await status('GET /', headers) };
}

async function expectRecovery(calls, faults) {
  const cases = [];
  for (const [name, operation, setUp] of calls) {
    for (const fault of faults) cases.push({ name, operation, fault, world: await setUp() });
  }
  const outcomes = await Promise.all(
    cases.map(async ({ name, operation, fault, world }) => ({
      name,
      ...(await outcomeIn({ fault, ...world }, operation)),
    })),
  );
  expect(outcomes).toEqual(
    cases.map(({ name, fault }) => {
      // A write that may have landed has a line of its own, with the amounts in doubt.
      const logged = name === 'the counter' && fault !== 'throttling' ? ['degraded', 'fault'] : ['fault'];
      return { name, fault, during: 500, inTime: true, logged, after: 200 };
    }),
  );
}

// The deadline is a real one, so too many requests at once would miss it on a busy machine.
describe('a fault is a logged 500 within 3 s, and the next request recovers', () => {
  const quickFaults = Object.keys(FAULTS).filter((fault) => !SLOW_FAULTS.includes(fault));

  test.each(CALLS)('at %s', (name, operation, setUp) => expectRecovery([[name, operation, setUp]], quickFaults));

  test('at every call, when it ends only at the deadline', () => expectRecovery(CALLS, SLOW_FAULTS));
});

test.each([
  [{ format: { N: '2' } }, 'newer_format'],
  [{ format: undefined }, 'corrupt_key'],
  [{ state: { S: 'paused' } }, 'corrupt_key'],
  [{ expiresAt: { S: 'soon' } }, 'corrupt_key'],
  [{ expiresAt: { NULL: true } }, 'corrupt_key'],
  [{ authorities: { S: 'admin' } }, 'corrupt_key'],
  [{ allowedIps: { L: [{ S: 'nowhere' }] } }, 'corrupt_key'],
  [{ allowedIps: undefined }, 'corrupt_key'],
  [{ secretSha256: { S: '' } }, 'corrupt_key'],
])('an item with %j is a 500, with no stale key to fall back on', async (damage, reason) => {
  const table = await newTable();
  const made = await table.store.create({ owner: 'acme' });
  const [item] = await table.items();
  const { status, log } = gate({ cache: { memorySeconds: 0, staleOnErrorSeconds: 60 } }, { table });
  expect(await status('GET /', key(made.key))).toBe(200);
  await table.put(JSON.parse(JSON.stringify({ ...item, ...damage })));
  expect(await status('GET /', key(made.key))).toBe(500);
  expect(log).toMatchObject([{ reason, keyId: made.id, rule: 'rules[0] /**' }]);
  await table.put(item);
  expect(await status('GET /', key(made.key))).toBe(200);
});

test.each(['server error', 'hang'])(
  'staleOnErrorSeconds carries a known key through a %s, for that long only',
  async (fault) => {
    const table = await newTable();
    const [good, brief, revoked] = await Promise.all(
      [{}, { expires: '20s' }, {}].map((more) => table.store.create({ owner: 'acme', ...more })),
    );
    await table.store.revoke(revoked.id);
    const { status, log } = gate({ cache: { memorySeconds: 5, staleOnErrorSeconds: 60 } }, { table });
    const statuses = () =>
      Promise.all([good.key, brief.key, revoked.key, 'unknown'].map((value) => status('GET /', key(value))));
    const advance = shiftableClock();
    expect(await statuses()).toEqual([200, 200, 401, 401]);
    table.proxy.fault = FAULTS[fault];
    advance(30);
    expect(await statuses()).toEqual([200, 401, 401, 500]);
    expect(log).toContainEqual(
      expect.objectContaining({ outcome: 'degraded', reason: 'stale_key_used', keyId: good.id }),
    );
    advance(36);
    expect(await statuses()).toEqual([500, 500, 500, 500]);
  },
);

test.each([{ rules: [{ path: '/**', access: 'optional' }] }, { rules: [{ path: '/**', failureStatus: 403 }] }])(
  'an outage is a 500 under %j too',
  async (config) => {
    const table = await newTable();
    table.proxy.fault = FAULTS['server error'];
    expect(await gate(config, { table }).status('GET /', key('some-key'))).toBe(500);
  },
);

test('no timer is left running after a request', async () => {
  const { status, headers } = await tableWorld('paid');
  const [set, clear] = [jest.spyOn(global, 'setTimeout'), jest.spyOn(global, 'clearTimeout')];
  expect(await status('GET /', headers)).toBe(200);
  expect(set).toHaveBeenCalled();
  expect(set.mock.results.filter(({ value }) => !clear.mock.calls.some(([timer]) => timer === value))).toEqual([]);
});

test('report mode logs an outage and lets the request through with no identity', async () => {
  const table = await newTable();
  table.proxy.fault = FAULTS['server error'];
  const { send, log, handler } = gate({ mode: 'report' }, { table });
  expect(await send('GET /', key('some-key'))).toMatchObject({ status: 200, identity: undefined });
  expect(log).toMatchObject([{ outcome: 'fault', status: 500, reason: 'aws_error' }]);

  const pathless = { type: 'REQUEST', version: '1.0', methodArn: 'arn:aws:execute-api:r:1:api/$default/$default' };
  expect((await handler(pathless)).policyDocument.Statement).toMatchObject([{ Effect: 'Allow' }]);
  await expect(handler({})).rejects.toThrow('malformed_event');
});
