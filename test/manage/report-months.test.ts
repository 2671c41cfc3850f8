import fc from 'fast-check';
import { computeProgress } from '../../lib/manage/store/reports/report-progress';
import { runs } from '../properties/arbitraries';
import { shiftableClock } from '../support/clock';
import { all, newTable } from '../support/table';
import { addCounts, addUsage } from '../support/usage';
import pinned from '../table/format-1-report-months.json';

const [NOV, DEC] = ['2026-11', '2026-12'];
const WINDOWS = { '2026-10': 681, [NOV]: 682, [DEC]: 683 };
const failing = () => Promise.reject(new Error('no reply'));

async function billing() {
  shiftableClock('2026-12-15T12:00Z');
  const table = await newTable();
  return {
    ...table,
    use: (month, used, paid = 0) =>
      addCounts(table, 'owner#acme', { [`uM${WINDOWS[month]}`]: used, [`pM${WINDOWS[month]}`]: paid, spent: paid }),
    /** Each line as its amount, its credits and its months. */
    async run(until?, send = () => {}) {
      const lines = [];
      await table.store.usage.report({ since: NOV, until }, ({ amount }, { creditsSpent, months }) => {
        lines.push([amount, creditsSpent, ...months.map((one) => `${one.month}: ${one.amount}`)]);
        return send();
      });
      return lines;
    },
    /** An earlier release writes the record without the attributes that it does not know. */
    async dropNewAttributes() {
      const [{ carried, paid, ...record }] = await table.items(/^report#/);
      await table.put(record);
    },
  };
}

test('until leaves later usage and its credits to a later run', async () => {
  const t = await billing();
  await t.use(NOV, 5, 2);
  await t.use(DEC, 4, 1);
  const options = { since: NOV, until: NOV };
  const waiting = [
    ...(await all(t.store.usage.unreported(options))),
    await t.store.usage.unreportedOf('acme', options),
  ];
  expect(waiting).toEqual(Array(2).fill({ owner: 'acme', amount: 5 }));
  expect([await t.run(NOV), await t.run(NOV), await t.run('2027-06')]).toEqual([
    [[5, 2, '2026-11: 5']],
    [],
    [[4, 1, '2026-12: 4']],
  ]);
});

test.each([false, true])('an earlier until takes nothing back (after an earlier release: %s)', async (isOld) => {
  const t = await billing();
  await t.use(NOV, 5, 2);
  await t.use(DEC, 4, 1);
  expect(await t.run()).toEqual([[9, 3, '2026-11: 5', '2026-12: 4']]);
  if (isOld) await t.dropNewAttributes();
  await t.use(NOV, 1, 1);
  await t.use(DEC, 7, 7);
  expect([await t.run(NOV), await t.run()]).toEqual([[[1, 1, '2026-11: 1']], [[7, 7, '2026-12: 7']]]);
});

test('a refund of what credits paid for comes off the next line, also when that is sent again', async () => {
  const t = await billing();
  await t.use(NOV, 10, 6);
  await t.run();
  await t.use(NOV, -4, -4);
  await t.use(DEC, 1);
  expect(await t.run()).toEqual([]);
  await t.use(DEC, 8, 1);
  await expect(t.run(undefined, failing)).rejects.toThrow('"acme"');
  await t.use(DEC, 2, 2);
  expect(await t.run()).toEqual([
    [5, -3, '2026-11: -4', '2026-12: 9'],
    [2, 2, '2026-12: 2'],
  ]);
});

test('a refund that an earlier release noted comes off once', async () => {
  const t = await billing();
  await t.use(NOV, 10);
  await t.run();
  await t.use(NOV, -4);
  await t.run();
  await t.dropNewAttributes();
  await t.use(DEC, 5);
  expect([await t.run(), await t.run()]).toEqual([[[1, 0, '2026-11: -4', '2026-12: 5']], []]);
});

test('a pending line of an earlier release is spread over the latest months', async () => {
  const t = await billing();
  await t.use(NOV, 5);
  await t.run();
  await t.use(NOV, 2);
  await t.use(DEC, 4);
  await t.run(undefined, failing).catch(() => {});
  const [record] = await t.items(/^report#/);
  delete record.pending.M.months;
  await t.put(record);
  expect(await t.run(NOV)).toEqual([[6, 0, '2026-11: 2', '2026-12: 4']]);
});

test('the stored samples open whole', async () => {
  const t = await billing();
  for (const item of pinned) await t.put(item);
  await addUsage(t, 'carrying', 4, NOV);
  await addUsage(t, 'carrying', 8, DEC);
  expect((await t.run()).sort()).toEqual([
    [2, 0, '2026-11: -6', '2026-12: 8'],
    [3, -4, '2026-11: -4', '2026-12: 7'],
  ]);
});

test.each([
  ['carried', { ...pinned[1], refunded: { N: '4' } }],
  ['pending', { ...pinned[0], pending: { M: { ...pinned[0].pending.M, amount: { N: '4' } } } }],
])('months that do not add up make "%s" damaged', async (name, item) => {
  const t = await billing();
  await t.put(item);
  await expect(t.run()).rejects.toThrow(`bad "${name}"`);
});

test('paid is absent where credits paid for nothing, and is never above used', async () => {
  const t = await billing();
  await t.use('2026-10', 3, -1);
  await t.use(NOV, 5, 2);
  await t.use(DEC, 4, 9);
  expect((await t.store.usage.ofOwner('acme')).months.slice(-3)).toStrictEqual([
    { month: '2026-10', used: 3 },
    { month: NOV, used: 5, paid: 2 },
    { month: DEC, used: 4, paid: 4 },
  ]);
  expect(await all(t.store.usage.ofMonth(NOV))).toStrictEqual([{ month: NOV, owner: 'acme', used: 5, paid: 2 }]);
});

test("whatever the order of usage, refunds and runs, the lines add up to each month's usage and to the credits", () => {
  shiftableClock('2026-12-15T12:00Z');
  const month = fc.constantFrom(...Object.keys(WINDOWS));
  const step = fc.oneof(
    fc.record({ month, cost: fc.integer({ min: 1, max: 9 }), isPaid: fc.boolean() }),
    fc.record({ refunds: fc.nat() }),
    fc.record({ until: fc.option(month, { nil: undefined }) }),
  );
  const last = [{ month: DEC, cost: 1000 }, { until: undefined }];
  fc.assert(
    fc.property(fc.array(step, { minLength: 10, maxLength: 40 }), (steps) => {
      const [counts, billed, requests] = [new Map(), new Map(), []];
      const add = (to, name, amount) => to.set(name, (to.get(name) ?? 0) + amount);
      const count = ({ month, cost, isPaid }, sign) => {
        const names = [`uM${WINDOWS[month]}`, ...(isPaid ? [`pM${WINDOWS[month]}`, 'spent'] : [])];
        for (const name of names) add(counts, name, sign * cost);
      };
      let record;
      for (const one of [...steps, ...last]) {
        if (one.cost) count(requests[requests.push(one) - 1], 1);
        else if ('refunds' in one) for (const old of requests.splice(one.refunds % requests.length, 1)) count(old, -1);
        else {
          const { line, fields, hasChanged } = computeProgress(record, counts, { since: '2026-10', until: one.until });
          if (hasChanged) record = fields;
          for (const [month, amount] of Object.entries(line?.months ?? {})) {
            expect(month <= (one.until ?? DEC)).toBe(true);
            add(billed, `uM${WINDOWS[month]}`, amount);
          }
          add(billed, 'spent', line?.creditsSpent ?? 0);
        }
      }
      for (const name of ['uM681', 'uM682', 'uM683', 'spent'])
        expect(billed.get(name) ?? 0).toBe(counts.get(name) ?? 0);
    }),
    runs(300),
  );
});
