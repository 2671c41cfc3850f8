import { KeyStore } from '../../lib/manage';
import { generateKey } from '../../lib/table/key-format';
import { shiftableClock } from '../support/clock';
import { gate, key } from '../support/gate';
import { all, clientFor, newTable } from '../support/table';

async function spend(table, value, count) {
  const { status } = gate({ owners: {} }, { table });
  const statuses = [];
  for (let i = 0; i < count; i++) statuses.push(await status('GET /', key(value)));
  return statuses;
}
const exportOf = async ({ store }) => Buffer.from((await all(store.export())).sort().join(''));

test('an owner has no record until something is set, and then a history', async () => {
  const {
    store: { owners },
    items,
  } = await newTable();
  expect(await owners.resume('a/b|ü')).toEqual({ owner: 'a/b|ü', status: 'active', history: [] });
  expect(await items()).toEqual([]);
  await owners.set('a/b|ü', { plan: 'paid' });
  await owners.credit('a/b|ü', 5, { reference: 'invoice-1' });
  const { history, ...info } = await owners.suspend('a/b|ü');
  expect(history.map(({ by, action, detail }) => [by, action, detail])).toEqual([
    ['test', 'set', 'plan "paid"'],
    ['test', 'credit', '5 for invoice-1'],
    ['test', 'suspend', 'state "suspended"'],
  ]);
  expect([info, ...(await all(owners.list()))]).toEqual(
    Array(2).fill({ owner: 'a/b|ü', status: 'suspended', plan: 'paid', credits: 5 }),
  );
});

test('payments that are delivered twice, at once and from several places, each count once', async () => {
  const { store, tableName, endpoint } = await newTable();
  const deliver = (i) =>
    new KeyStore({ tableName, client: clientFor(endpoint) }).owners.credit('acme', 10, { reference: `p${i % 6}` });
  await Promise.all(Array.from({ length: 18 }, (_, i) => deliver(i)));
  const onRepeat = jest.fn();
  expect((await store.owners.credit('acme', 10, { reference: 'p0', onRepeat })).credits).toBe(60);
  expect(onRepeat).toHaveBeenCalledTimes(1);
});

test('a payment with no reference counts once though its reply is lost, by the released IAM actions', async () => {
  const { proxy, tableName } = await newTable();
  let writes = 0;
  proxy.fault = ({ operation, relay, response }) =>
    operation === 'PutItem' && writes++ === 0 ? relay(() => response.destroy()) : relay();
  const { owners } = new KeyStore({ tableName, client: clientFor(proxy.url) });
  expect([(await owners.credit('acme', 10)).credits, (await owners.credit('acme', 10)).credits]).toEqual([10, 20]);
  expect(new Set(proxy.calls.map(({ operation }) => operation))).toEqual(new Set(['GetItem', 'PutItem']));
});

test.each([
  ...[0, -1, 1.5, 1e13, Number.NaN, '5'].map((amount) => ['credit', ['acme', amount], 'whole number']),
  ...['', ' ', 'a\nb', 'x'.repeat(513), undefined].map((name) => ['suspend', [name], 'one line']),
  ['suspend', [generateKey('kg')], 'is a key'],
  ...[0, -1, 1.5, 1e13, '5'].map((amount) => ['debit', ['acme', amount], 'whole number']),
  ...[0, 32, 1.5, '15', false].map((renewsOn) => ['set', ['acme', { plan: 'paid', renewsOn }], '1 to 31']),
  ['credit', ['acme', 1, { reference: '' }], 'reference'],
  ['credit', ['acme', 1, 'invoice'], '{ reference }'],
  ['set', ['acme', { plan: 'a b' }], 'plan must'],
  ['set', ['acme', { credits: 5 }], 'credit'],
  ['set', ['acme', { status: 'off' }], 'active or suspended'],
  ['set', ['acme', { suspended: true }], 'no option'],
])('%s with bad input (case %#) is refused, and changes nothing', async (method, args, message) => {
  const { store, items } = await newTable();
  await expect(store.owners[method](...args)).rejects.toMatchObject({
    code: 'invalid_input',
    message: expect.stringContaining(message),
  });
  expect(await items(/./)).toEqual([]);
});

test('an export carries owners and balances whole, also in a second pass', async () => {
  const [from, to] = [await newTable(), await newTable()];
  const made = await from.store.create({ owner: 'acme' });
  await from.store.owners.credit('acme', 10, { reference: 'p1' });
  await from.store.owners.suspend('late');
  await spend(from, made.key, 3);
  expect(await to.store.import(await exportOf(from))).toEqual({
    imported: 1,
    unchanged: 0,
    owners: { imported: 2, unchanged: 0 },
  });
  expect(String(await exportOf(to))).toBe(String(await exportOf(from)));
  expect((await to.store.import(await exportOf(from))).owners).toEqual({ imported: 0, unchanged: 2 });

  await spend(from, made.key, 5);
  await to.store.import(await exportOf(from));
  expect((await to.store.owners.credit('acme', 10, { reference: 'p1' })).credits).toBe(2);
  expect(await spend(to, made.key, 3)).toEqual([200, 200, 403]);
});

test('an old backup gives back no spent credit, takes no payment away and lifts no suspension', async () => {
  const table = await newTable();
  const { store } = table;
  const made = await store.create({ owner: 'acme' });
  await store.owners.credit('acme', 10);
  await spend(table, made.key, 1);
  const backup = await exportOf(table);
  await spend(table, made.key, 3);
  await store.import(backup);
  expect((await store.owners.show('acme')).credits).toBe(6);

  await store.owners.credit('acme', 1);
  await store.owners.suspend('acme');
  const onWarning = jest.fn();
  await store.import(backup, { onWarning });
  expect(await store.owners.show('acme')).toMatchObject({ status: 'suspended', credits: 7 });
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('owner#acme'));
});

test('the pinned samples of format 1 open whole', async () => {
  const { owner, usage, changes, line } = require('../table/format-1-owners.json');
  shiftableClock('2026-12-20T12:00:00Z');
  const table = await newTable();
  for (const item of [owner, usage, changes]) await table.put(item);
  expect(await all(table.store.export())).toEqual([`${JSON.stringify(line)}\n`]);
  expect((await table.store.owners.credit('acme', 100, { reference: 'invoice-1' })).credits).toBe(88);
  const { days, months } = await table.store.usage.ofOwner('acme');
  expect([days.at(-1), months.at(-1)]).toEqual([
    { date: '2026-12-20', used: 5 },
    { month: '2026-12', used: 12 },
  ]);
  expect(await table.items(/^changes$/)).toMatchObject([{ epoch: changes.epoch, count: { N: '8' } }]);

  const made = await table.store.create({ owner: 'acme' });
  const { status } = gate({ owners: {}, plans: { paid: [{ requests: 13, per: 'month' }] } }, { table });
  expect([await status('GET /', key(made.key)), await status('GET /', key(made.key))]).toEqual([200, 403]);
});

describe('debits', () => {
  const balanceIn = async ({ store }) => (await store.owners.show('acme')).credits;

  test("each counts once, apart from credits' references, and the balance goes below zero", async () => {
    const table = await newTable();
    const { owners } = table.store;
    const made = await table.store.create({ owner: 'acme' });
    await owners.credit('acme', 10, { reference: 'p0' });
    await Promise.all(Array.from({ length: 6 }, (_, i) => owners.debit('acme', 6, { reference: `p${i % 2}` })));
    expect([await all(owners.list()), await spend(table, made.key, 1)]).toMatchObject([[{ credits: -2 }], [403]]);
    await owners.credit('acme', 3, { reference: 'p1' });
    expect(await spend(table, made.key, 2)).toEqual([200, 403]);
  });

  test('one locks out no owner that is not metered, and counts from its next credit', async () => {
    const table = await newTable();
    const made = await table.store.create({ owner: 'acme' });
    expect(await table.store.owners.debit('acme', 4)).toMatchObject({ credits: undefined, debt: 4 });
    expect(await spend(table, made.key, 1)).toEqual([200]);
    expect((await table.store.owners.credit('acme', 10)).credits).toBe(6);
  });

  test("no import gives one back, doubles it, or hides it behind the table's own spending", async () => {
    const [from, to] = [await newTable(), await newTable()];
    const made = await from.store.create({ owner: 'acme' });
    await from.store.owners.credit('acme', 10);
    await from.store.owners.debit('acme', 1);
    const early = await exportOf(from);
    await to.store.import(early);
    await spend(to, made.key, 4);
    await from.store.owners.debit('acme', 7, { reference: 'd1' });
    await from.store.owners.set('acme', { renewsOn: 31 });
    for (const backup of [await exportOf(from), await exportOf(from), early, await exportOf(to)]) {
      await to.store.import(backup);
      expect(await to.store.owners.show('acme')).toMatchObject({ credits: -2, renewsOn: 31 });
    }
    await from.store.import(await exportOf(to));
    await from.store.owners.debit('acme', 7, { reference: 'd1' });
    await from.store.owners.set('acme', { renewsOn: null });
    await to.store.import(await exportOf(from));
    expect([await balanceIn(from), await balanceIn(to)]).toEqual([-2, -2]);
    expect(await to.store.owners.show('acme')).not.toHaveProperty('renewsOn');
  });

  test('the pinned sample opens whole, and a line with a bad sum is refused', async () => {
    const { owner, line } = require('../table/format-1-debits.json');
    const { store, put } = await newTable();
    await put(owner);
    expect(await all(store.export())).toEqual([`${JSON.stringify(line)}\n`]);
    expect(await store.owners.debit('acme', 130, { reference: 'invoice-1' })).toMatchObject({
      credits: -30,
      renewsOn: 15,
    });
    for (const sum of ['debited:131', 'debited:x'])
      await expect(store.import(Buffer.from(JSON.stringify({ ...line, references: [sum] })))).rejects.toThrow(
        'sum of debits',
      );
  });
});
