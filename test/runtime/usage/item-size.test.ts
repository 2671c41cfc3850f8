import { packDays, unpackDays } from '../../../lib/table/past-days';
import { parseUsageItem } from '../../../lib/table/usage-record';
import { customer, monthly, onPlan } from '../../support/billing';
import { key } from '../../support/gate';

const DAY_MS = 86_400_000;

let now;
beforeEach(() => {
  now = Date.parse('2031-06-20T12:00:00Z');
  jest.spyOn(Date, 'now').mockImplementation(() => now);
});

/** By DynamoDB's documented rule: each name and text in UTF-8, and for a number one byte more than half its digits. */
const sizeOf = (item) =>
  Object.entries(item).reduce(
    (bytes, [name, { S, N }]) => bytes + name.length + (S ? Buffer.byteLength(S) : Math.ceil(N.length / 2) + 1),
    0,
  );

test('a year of usage under a long name stays within one write unit, and loses no day', async () => {
  const owner = 'a'.repeat(128);
  const limits = [{ requests: 1e6, per: 'second' }, ...monthly(1, { overage: 'credits' })];
  const { table, instance, owners } = await customer(onPlan(limits, { rules: [{ path: '/**', cost: 100_000 }] }));
  const caller = key((await table.store.create({ owner })).key);
  await owners.credit(owner, 1e9);
  const sizes = [];
  for (const days of [...Array(12).fill(30), ...Array(50).fill(1)]) {
    now += days * DAY_MS;
    expect(await instance().status('GET /', caller)).toBe(200);
    sizes.push(sizeOf((await table.items(/^usage#owner/))[0]));
  }
  expect(Math.max(...sizes)).toBeLessThan(900);
  const { days, months } = await table.store.usage.ofOwner(owner);
  expect(days.map(({ used }) => used)).toEqual(Array(35).fill(100_000));
  expect(months.every(({ used, paid }) => used > 0 && paid === used)).toBe(true);
});

test("an earlier release's stamps go once it has not written for an hour", async () => {
  const { table, instance, answers } = await customer(onPlan([]));
  for (const item of require('../../table/format-1-usage.json')) await table.put(item);
  const hasStampAfterRequest = async () => {
    await answers(instance(), 1);
    return 'k3' in (await table.items(/^usage#owner/))[0];
  };
  expect(await hasStampAfterRequest()).toBe(true);
  now += 3_601_000;
  expect(await hasStampAfterRequest()).toBe(false);
});

test('a stored item with packed days and stamps opens, and is counted on from', async () => {
  const { table, instance, answers } = await customer(onPlan(monthly(91)));
  const [ownerItem, keyItem] = require('../../table/format-1-stamps.json');
  await table.put(ownerItem);
  expect(await answers(instance(), 2)).toEqual([200, 'rate_limited']);
  const { days, months } = await table.store.usage.ofOwner('acme');
  expect([days.map(({ used }) => used).filter(Boolean), months.at(-1)]).toEqual([
    [71, 9, 17],
    { month: '2031-06', used: 97, paid: 6 },
  ]);
  expect(parseUsageItem(keyItem, 'key').counts.get('oM737')).toBe(4);
});

test('packed days come back as they were, and a damaged text is no usage of 0', () => {
  const days = new Map([
    [100, Number.MAX_SAFE_INTEGER],
    [103, -5],
    [104, 0],
  ]);
  expect(unpackDays(packDays(days))).toEqual(days);
  for (const S of ['', '100:', '100:-,1', '100:1,Z', '100:zzzzzzzzzzz']) {
    expect(() => parseUsageItem({ format: { N: '1' }, past: { S } }, 'x')).toThrow('bad "past"');
  }
});
