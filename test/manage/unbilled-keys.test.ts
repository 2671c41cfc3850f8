import { KeyStore } from '../../lib/manage';
import { shiftableClock } from '../support/clock';
import { gate, key } from '../support/gate';
import { all, clientFor, newTable } from '../support/table';
import { addCounts, thisMonth } from '../support/usage';

const DAY = 86_400;
const plans = { metered: [] };
const COUNTED = { owners: { defaultPlan: 'metered' } };

async function billing() {
  const table = await newTable();
  return {
    ...table,
    newKey: (fields = {}) => table.store.create({ owner: 'acme', plan: 'metered', ...fields }),
    /** On a new instance, which has no record cached. */
    async use(config, made, times) {
      const { status } = gate({ plans, ...config }, { table });
      for (let i = 0; i < times; i++) expect(await status('GET /', key(made.key))).toBe(200);
    },
    /** The units billed by owner, and the units warned of by key. */
    async run({ store = table.store, ...options } = {}) {
      const [billed, named] = [{}, {}];
      const onWarning = (message) => {
        const [, id = message, amount] = /^The key (\w+).* up to (\d+)\./.exec(message) ?? [];
        named[id] = Number(amount);
      };
      await store.usage.report({ since: '2020-01', onWarning, ...options }, ({ owner, amount }) => {
        billed[owner] = amount;
      });
      return [billed, named];
    },
  };
}

test.each([
  ['no owners', {}],
  ['an owner with no plan and no credits', { owners: {} }],
  [
    'an authenticator that has no owners',
    {
      authenticators: { keys: { type: 'apiKey' }, partners: { type: 'apiKey', header: 'x-partner-key' } },
      owners: { defaultPlan: 'metered', authenticators: ['partners'] },
    },
  ],
])('with %s, the key is named and no line is made', async (_, config) => {
  const t = await billing();
  const made = await t.newKey();
  await t.use(config, made, 3);
  expect(await t.run()).toEqual([{}, { [made.id]: 3 }]);
});

test("the store's onWarning is told by default, by a report and by unreported", async () => {
  const t = await billing();
  const made = await t.newKey();
  await t.use({}, made, 1);
  const onWarning = jest.fn();
  const { usage } = new KeyStore({ tableName: t.tableName, client: t.client, onWarning });
  await usage.report({ since: thisMonth() }, () => {});
  expect(await all(usage.unreported({ since: thisMonth() }))).toEqual([]);
  expect(onWarning.mock.calls).toEqual(Array(2).fill([expect.stringContaining(`${made.id} of "acme"`)]));
});

test('keys whose usage their owner has too are not named: plain, rotated, or counted for an organisation', async () => {
  const t = await billing();
  const config = { owners: { defaultPlan: 'metered', ownerFrom: 'metadata.org' } };
  const [first, member] = [await t.newKey(), await t.newKey({ owner: 'ann', metadata: { org: 'acme' } })];
  await t.use(config, first, 2);
  await t.use(config, await t.store.rotate(first.id), 1);
  await t.use(config, member, 4);
  await t.use(config, await t.newKey({ plan: undefined }), 1);
  expect(await t.run()).toEqual([{ acme: 8 }, {}]);
});

test('what came before the owner had a plan is named, even where later usage is greater', async () => {
  const wait = shiftableClock('2031-03-10T12:00Z');
  const t = await billing();
  const [early, late] = [await t.newKey(), await t.newKey()];
  await t.use({ owners: {} }, early, 3);
  wait(DAY);
  await t.store.owners.set('acme', { plan: 'metered' });
  await t.use({ owners: {} }, late, 2);
  await t.use({ owners: {} }, await t.newKey({ plan: undefined }), 5);
  expect(await t.run()).toEqual([{ acme: 7 }, { [early.id]: 3 }]);
});

test('a gap within one day is named, and only in the months that are billed', async () => {
  const wait = shiftableClock('2031-03-10T12:00Z');
  const t = await billing();
  const made = await t.newKey();
  await t.use({}, made, 3);
  await t.use(COUNTED, made, 2);
  expect(await t.run()).toEqual([{ acme: 2 }, { [made.id]: 3 }]);
  wait(60 * DAY);
  expect([await t.run(), await t.run({ until: '2031-02' }), await t.run({ since: '2031-04' })]).toEqual([
    [{}, { [made.id]: 3 }],
    [{}, {}],
    [{}, {}],
  ]);
});

test("a key that moved is named, whatever else its new owner used, unless that owner has just the key's usage", async () => {
  const t = await billing();
  const [moved, unused] = [await t.newKey({ owner: 'old' }), await t.newKey({ owner: 'old' })];
  await t.use({}, moved, 3);
  await t.store.update(moved.id, { owner: 'acme' });
  await t.store.update(unused.id, { owner: 'new' });
  await t.use(COUNTED, await t.newKey({ plan: undefined }), 5);
  await t.use(COUNTED, unused, 2);
  expect(await t.run()).toEqual([{ acme: 5, new: 2 }, { [moved.id]: 3 }]);
});

test('a request that midnight parts from its owner is no gap', async () => {
  shiftableClock('2026-12-15T12:00Z');
  const t = await billing();
  await addCounts(t, (await t.newKey()).id, { uM683: 4000, ud20800: 2000, ud20801: 2000 });
  await addCounts(t, 'owner#acme', { uM683: 4000, ud20800: 1999, ud20801: 2001 });
  expect(await t.run()).toEqual([{ acme: 4000 }, {}]);
});

test("a request that has not reached its owner's item yet is no gap", async () => {
  shiftableClock('2026-12-15T12:00Z');
  const t = await billing();
  const made = await t.newKey();
  await addCounts(t, made.id, { uM683: 3, ud20802: 3 });
  await addCounts(t, 'owner#acme', { uM683: 2, ud20802: 2 });
  t.proxy.fault = async ({ body, relay }) => {
    if (body.includes(`usage#${made.id}`)) await addCounts(t, 'owner#acme', { uM683: 1, ud20802: 1 });
    relay();
  };
  const store = new KeyStore({ tableName: t.tableName, client: clientFor(t.proxy.url) });
  expect([await t.run({ store }), await t.run()]).toEqual([
    [{ acme: 2 }, {}],
    [{ acme: 1 }, {}],
  ]);
});

test('a key whose record or counts are damaged is named, and fails no report', async () => {
  const t = await billing();
  const [noRecord, noCounts] = [await t.newKey(), await t.newKey()];
  await t.use({}, noRecord, 2);
  await t.put({ id: { S: noRecord.id } });
  await t.put({ id: { S: `usage#${noCounts.id}` }, format: { N: '1' }, uM683: { S: 'x' } });
  const [, named] = await t.run();
  expect(Object.keys(named)).toEqual([
    noRecord.id,
    expect.stringContaining(`usage#${noCounts.id} has a missing or bad`),
    expect.stringContaining(`${noRecord.id} has a missing or bad`),
  ]);
});

test("the owner's other usage of that day does not hide a key's", async () => {
  const t = await billing();
  const [made, planless] = [await t.newKey(), await t.newKey({ plan: undefined })];
  await t.use({ owners: {} }, made, 3);
  await t.use(COUNTED, planless, 5);
  expect(await t.run()).toEqual([{ acme: 5 }, { [made.id]: 3 }]);
});
