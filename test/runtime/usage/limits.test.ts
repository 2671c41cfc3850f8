import { shiftableClock } from '../../support/clock';
import { gate, key } from '../../support/gate';
import { FAULTS } from '../../support/servers';
import { newTable } from '../../support/table';

let advance;
beforeEach(() => {
  advance = shiftableClock();
  // To noon of the next day, so that no window ends in mid-test.
  advance(86_400 * 1.5 - ((Date.now() / 1000) % 86_400));
});

async function setUp(limits, config = {}) {
  const table = await newTable();
  const made = await table.store.create({ owner: 'acme', plan: 'paid' });
  const instance = () => gate({ plans: { paid: limits }, ...config }, { table });
  const admitted = async ({ status }, count, value = made.key) => {
    let passed = 0;
    for (let i = 0; i < count; i++) if ((await status('GET /', key(value))) === 200) passed++;
    return passed;
  };
  const counters = async () => (await table.items()).filter(({ used }) => used);
  return { ...table, made, instance, admitted, counters, writes: () => table.proxy.count('UpdateItem') };
}

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

test('a small limit is exact among racing instances and concurrent calls', async () => {
  const { instance, admitted } = await setUp([{ requests: 50, per: 'day' }]);
  const callers = Array.from({ length: 8 }, instance).flatMap((one) => [one, one, one]);
  expect(sum(await Promise.all(callers.map((one) => admitted(one, 10))))).toBe(50);
});

test('eight racing instances admit all of a large limit, with at most one write in ten requests', async () => {
  const { instance, admitted, writes } = await setUp([{ requests: 4000, per: 'day' }]);
  expect(sum(await Promise.all(Array.from({ length: 8 }, () => admitted(instance(), 1000))))).toBe(4000);
  expect(writes()).toBeLessThanOrEqual(400);
});

test('instances that stop with a lease in hand cost at most 5%', async () => {
  const { instance, admitted } = await setUp([{ requests: 4000, per: 'day' }]);
  const early = await Promise.all(Array.from({ length: 7 }, () => admitted(instance(), 55)));
  const total = sum(early) + (await admitted(instance(), 4000));
  expect(total).toBeGreaterThanOrEqual(3800);
  expect(total).toBeLessThan(4000);
});

test('a key that calls rarely loses nothing to leases', async () => {
  const { instance, admitted, counters } = await setUp([{ requests: 1_000_000, per: 'day' }]);
  const warm = instance();
  for (let i = 0; i < 20; i++) {
    await admitted(warm, 3);
    await admitted(instance(), 1);
    advance(30);
  }
  expect(await counters()).toMatchObject([{ used: { N: '80' } }]);
});

test('an exhausted key is told when to retry, costs no more writes, and recovers in the next window', async () => {
  const { instance, admitted, writes, made } = await setUp([{ requests: 3, per: 'hour' }]);
  const one = instance();
  await admitted(one, 3);
  const before = writes();
  expect(await admitted(one, 20)).toBe(0);
  const { status, context } = await one.send('GET /', key(made.key));
  expect([status, context.reason, writes()]).toEqual([403, 'rate_limited', before]);
  expect(Number(context.retryAfter)).toBeCloseTo(3600, -2);
  advance(3600);
  expect(await admitted(one, 5)).toBe(3);
});

test('a request that a rate limit or a rule refuses uses no quota', async () => {
  const rules = [{ path: '/admin', authorities: ['admin'] }, { path: '/**' }];
  const { instance, admitted, made } = await setUp(
    [
      { requests: 6, per: 'day' },
      { requests: 2, per: 'hour' },
    ],
    { rules },
  );
  const counts = [];
  for (let hour = 0; hour < 4; hour++) {
    await instance().send('GET /admin', key(made.key));
    counts.push((await admitted(instance(), 5)) + (await admitted(instance(), 5)));
    advance(3600);
  }
  expect(counts).toEqual([2, 2, 2, 0]);
});

test('a line of rotated keys shares its counters', async () => {
  const { instance, admitted, store, made } = await setUp([{ requests: 5, per: 'day' }]);
  await admitted(instance(), 3);
  const third = await store.rotate((await store.rotate(made.id)).id);
  expect(await admitted(instance(), 5, third.key)).toBe(2);
});

test('a counter expires a day after its month, and all that is written lies under the usage prefix', async () => {
  advance = shiftableClock('2031-12-15T12:00:00Z');
  const { instance, admitted, counters, proxy } = await setUp([{ requests: 5, per: 'month' }]);
  await admitted(instance(), 1);
  expect(await counters()).toMatchObject([{ ttl: { N: String(Date.parse('2032-01-02') / 1000) } }]);
  const written = proxy.calls
    .filter(({ operation }) => operation !== 'GetItem')
    .map(({ body }) => JSON.parse(body).Key.id.S);
  expect(written).toEqual([expect.stringMatching(/^usage#/), expect.stringMatching(/^usage#/)]);
});

test('an unknown plan fails closed, and the log names it', async () => {
  const { instance, made } = await setUp([], { plans: {} });
  expect(await instance().send('GET /', key(made.key))).toMatchObject({
    status: 500,
    reason: 'unknown_plan',
    detail: expect.stringContaining('"paid"'),
  });
});

test('last use is written once an hour, even with no cache', async () => {
  const { instance, admitted, writes, store, made } = await setUp([], { cache: { memorySeconds: 0 } });
  const one = instance();
  await admitted(one, 10);
  expect([writes(), (await store.show(made.id)).lastUsedAt]).toEqual([1, expect.stringContaining('T12:00')]);
  advance(3600);
  await admitted(one, 10);
  expect([writes(), (await store.show(made.id)).lastUsedAt]).toEqual([2, expect.stringContaining('T13:00')]);
});

test.each(['hang', 'throttling', 'a reply that is no JSON'])(
  'a last-use write that meets %s fails no request',
  async (fault) => {
    const { instance, admitted, writes, proxy } = await setUp([]);
    proxy.fault = (call) => (call.operation === 'UpdateItem' ? FAULTS[fault](call) : call.relay());
    const one = instance();
    expect([await admitted(one, 5), writes()]).toEqual([5, 1]);
    expect(one.log).toMatchObject([{ outcome: 'degraded', reason: 'last_use_not_recorded' }]);
  },
);
