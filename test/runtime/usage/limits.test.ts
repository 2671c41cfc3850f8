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
  const made = await table.store.create({ owner: 'acme', plan: limits && 'paid' });
  const instance = () => gate({ plans: { paid: limits ?? [] }, ...config }, { table });
  const admitted = async ({ status }, count, value = made.key) => {
    let passed = 0;
    for (let i = 0; i < count; i++) if ((await status('GET /', key(value))) === 200) passed++;
    return passed;
  };
  const item = async () => (await table.items(/^usage#key_\w+$/))[0];
  const counted = async () => Number((await item())[`d${Math.floor(Date.now() / 86_400_000)}`].N);
  const usedToday = async () => (await table.store.usage.ofKey(made.id)).days.at(-1).used;
  return {
    ...table,
    made,
    instance,
    admitted,
    item,
    counted,
    usedToday,
    writes: () => table.proxy.count('UpdateItem'),
  };
}

const LEASING = { usage: { leaseAbove: 0 } };
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

test('a small limit is exact among racing instances and concurrent calls', async () => {
  const { instance, admitted } = await setUp([{ requests: 50, per: 'day' }]);
  const callers = Array.from({ length: 8 }, instance).flatMap((one) => [one, one, one]);
  expect(sum(await Promise.all(callers.map((one) => admitted(one, 10))))).toBe(50);
});

test('eight racing instances admit all of a large limit, with at most one write in ten requests', async () => {
  const { instance, admitted, writes } = await setUp([{ requests: 4000, per: 'day' }], LEASING);
  expect(sum(await Promise.all(Array.from({ length: 8 }, () => admitted(instance(), 1000))))).toBe(4000);
  expect(writes()).toBeLessThanOrEqual(400);
});

test('instances that stop with a lease in hand cost at most 5%', async () => {
  const { instance, admitted } = await setUp([{ requests: 4000, per: 'day' }], LEASING);
  const early = await Promise.all(Array.from({ length: 7 }, () => admitted(instance(), 55)));
  const total = sum(early) + (await admitted(instance(), 4000));
  expect(total).toBeGreaterThanOrEqual(3800);
  expect(total).toBeLessThan(4000);
});

test('a key that calls rarely loses nothing to leases', async () => {
  const { instance, admitted, counted, usedToday } = await setUp([{ requests: 1_000_000, per: 'day' }], LEASING);
  const warm = instance();
  for (let i = 0; i < 20; i++) {
    await admitted(warm, 3);
    await admitted(instance(), 1);
    advance(30);
  }
  expect([await counted(), await usedToday()]).toEqual([80, 80]);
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

test('three limits, usage and last use take one call, to the usage item', async () => {
  const limits = ['second', 'hour', 'month'].map((per) => ({ requests: 100, per }));
  const { instance, admitted, proxy, made, store, usedToday } = await setUp(limits);
  const one = instance();
  await admitted(one, 1);
  proxy.calls.length = 0;
  await admitted(one, 5);
  const calls = proxy.calls.map(({ operation, body }) => `${operation} ${JSON.parse(body).Key.id.S}`);
  expect(calls).toEqual(Array(5).fill(`UpdateItem usage#${made.id}`));
  expect([await usedToday(), (await store.show(made.id)).lastUsedAt]).toEqual([6, expect.stringContaining('T12:00')]);
});

test('requests that come together share a write', async () => {
  const { instance, made, writes, usedToday } = await setUp([{ requests: 150, per: 'day' }]);
  const { status } = instance();
  const statuses = await Promise.all(Array.from({ length: 200 }, () => status('GET /', key(made.key))));
  expect([statuses.filter((one) => one === 200).length, await usedToday()]).toEqual([150, 150]);
  expect(writes()).toBeLessThan(6);
});

test.each([[[{ requests: 100_000, per: 'day' }]], [[]]])(
  "under the plan %j, another caller's request writes the usage of a burst and returns its lease",
  async (limits) => {
    const { instance, admitted, counted, usedToday, store, writes } = await setUp(limits, LEASING);
    const one = instance();
    await admitted(one, 200);
    expect([(await usedToday()) < 200, writes() < 40]).toEqual([true, true]);
    advance(11);
    await admitted(one, 1, (await store.create({ owner: 'other' })).key);
    expect([await counted(), await usedToday()]).toEqual([200, 200]);
  },
);

test('at the turn of a day and a month, limits start again and each request is counted where it fell', async () => {
  advance = shiftableClock('2031-12-31T23:59:50Z');
  const { instance, admitted, store, made } = await setUp(
    [
      { requests: 4000, per: 'month' },
      { requests: 3200, per: 'day' },
    ],
    LEASING,
  );
  const one = instance();
  expect(await admitted(one, 50)).toBe(50);
  advance(10);
  expect(await admitted(one, 3300)).toBe(3200);
  advance(86_400);
  await admitted(one, 1);
  const { days, months } = await store.usage.ofKey(made.id);
  expect(days.slice(-3).map(Object.values)).toEqual([
    ['2031-12-31', 50],
    ['2032-01-01', 3200],
    ['2032-01-02', 1],
  ]);
  expect(months.slice(-2).map(Object.values)).toEqual([
    ['2031-12', 50],
    ['2032-01', 3201],
  ]);
  expect([days.length, months.length]).toEqual([35, 13]);
});

test('the item stays under 1 KB for over a year, though every request meets a new instance', async () => {
  const limits = ['second', 'minute', 'hour', 'day', 'month'].map((per) => ({ requests: 1e9, per }));
  const { instance, admitted, item, store, made } = await setUp(limits, { rules: [{ path: '/**', cost: 999_999 }] });
  let most = 0;
  for (const days of [...Array(14).fill(28), ...Array(45).fill(1)]) {
    advance(days * 86_400);
    await admitted(instance(), 1);
    // As DynamoDB counts: a number takes a byte for two digits, and one more.
    const sizes = Object.entries(await item()).map(
      ([name, { S, N }]) => name.length + (S?.length ?? Math.ceil(N.length / 2) + 1),
    );
    most = Math.max(most, sum(sizes));
  }
  expect(most).toBeLessThan(1024);
  const { days, months } = await store.usage.ofKey(made.id);
  expect([...days, ...months].every(({ used }) => used > 0)).toBe(true);
});

test("the first release's counters are read once, and carry over", async () => {
  advance = shiftableClock('2031-12-15T12:00:00Z');
  const { instance, admitted, put, made, proxy } = await setUp([{ requests: 50, per: 'month' }]);
  await put({ id: { S: `usage#${made.id}#month#${Date.parse('2031-12-01') / 1000}` }, used: { N: '30' } });
  expect(sum(await Promise.all([instance(), instance(), instance()].map((one) => admitted(one, 2))))).toBe(6);
  proxy.calls.length = 0;
  expect(await admitted(instance(), 30)).toBe(14);
  expect(proxy.calls.filter(({ body }) => body.includes('#month#'))).toEqual([]);
});

test('a count that cannot be read is a 500, and never nothing used', async () => {
  const { instance, admitted, put, item, made } = await setUp([{ requests: 5, per: 'day' }]);
  await admitted(instance(), 1);
  await put({ ...(await item()), [`d${Math.floor(Date.now() / 86_400_000)}`]: { S: 'many' } });
  expect(await instance().send('GET /', key(made.key))).toMatchObject({ status: 500, reason: 'corrupt_usage' });
});

test('where a plan has no limits, a failed write fails no request, and the usage is written later', async () => {
  const { instance, admitted, proxy, usedToday } = await setUp([]);
  proxy.fault = (call) => (call.operation === 'UpdateItem' ? FAULTS.throttling(call) : call.relay());
  const one = instance();
  expect(await admitted(one, 5)).toBe(5);
  // After the third failure it pauses.
  expect(one.log).toMatchObject(Array(3).fill({ outcome: 'degraded', reason: 'usage_not_recorded' }));
  proxy.fault = undefined;
  advance(0.5);
  await admitted(one, 1);
  expect(await usedToday()).toBe(6);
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
  const { instance, admitted, writes, store, made } = await setUp(undefined, { cache: { memorySeconds: 0 } });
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
    const { instance, admitted, writes, proxy } = await setUp(undefined);
    proxy.fault = (call) => (call.operation === 'UpdateItem' ? FAULTS[fault](call) : call.relay());
    const one = instance();
    expect([await admitted(one, 5), writes()]).toEqual([5, 1]);
    expect(one.log).toMatchObject([{ outcome: 'degraded', reason: 'last_use_not_recorded' }]);
  },
);
