import { runCli } from '../../support/cli/run';
import { shiftableClock } from '../../support/clock';
import { newTable } from '../../support/table';
import { addCounts, addUsage, thisMonth } from '../../support/usage';

const runOn = ({ endpoint, tableName }, line) =>
  runCli(['usage', ...line.split(' ')], { env: { AWS_ENDPOINT_URL: endpoint, KEYGATE_TABLE: tableName } });

test('--unreported shows what the next report sends, and changes nothing', async () => {
  const table = await newTable();
  const since = thisMonth();
  const line = `--unreported --since ${since}`;
  expect((await runOn(table, line)).out).toBe('Nothing is left to report.\n');
  await addUsage(table, 'a\u202eb', 3);
  await table.store.usage.report({ since }, () => Promise.reject(new Error('no reply'))).catch(() => {});
  await addUsage(table, 'a\u202eb', 2);
  const before = await table.items();
  const [{ amount, pending }] = JSON.parse((await runOn(table, `${line} --json`)).out);
  expect((await runOn(table, line)).out).toMatch(new RegExp(`\\na\\\\u202eb +5 +3 as ${pending.id}, since \\d{4}-`));
  expect(await table.items()).toEqual(before);

  const sent = [];
  await table.store.usage.report({ since }, (one) => sent.push(one));
  expect([amount, sent]).toMatchObject([5, [{ id: pending.id, amount: 3 }, { amount: 2 }]]);
});

test('--until leaves later months out, and a key that counted alone is named beside the JSON', async () => {
  shiftableClock('2026-12-15T12:00Z');
  const table = await newTable();
  const { id } = await table.store.create({ owner: 'other', plan: 'metered' });
  await addCounts(table, 'owner#acme', { uM682: 5, uM683: 4 });
  await addCounts(table, id, { uM682: 3, uM683: 1 });
  const { code, out, err } = await runOn(table, '--unreported --since 2026-11 --until 2026-11 --json');
  expect([code, JSON.parse(out)]).toEqual([0, [{ owner: 'acme', amount: 5 }]]);
  expect(err).toMatch(new RegExp(`^Warning: The key ${id} of "other" .* up to 3\\.`));
});

test("a month's CSV has what credits paid for, and today's plans as text", async () => {
  shiftableClock('2026-12-15T12:00Z');
  const table = await newTable();
  const { id } = await table.store.create({ owner: 'acme', plan: 'old' });
  await table.store.update((await table.store.rotate(id)).id, { plan: 'new' });
  await table.store.owners.set('acme', { plan: 'pro' });
  await addCounts(table, 'owner#acme', { uM682: 5, pM682: 2 });
  await addCounts(table, id, { uM682: 3 });
  expect((await runOn(table, '--month 2026-11 --csv')).out.trim().split('\n').sort()).toEqual([
    `2026-11,key,acme,${id},3,new,`,
    '2026-11,owner,acme,,5,pro,2',
    'month,kind,owner,key,used,plan,paid',
  ]);
});

test.each([
  ['--month 2026-12 --until 2026-12', 'only with --unreported'],
  ['--unreported', 'together with --since'],
  ['--since 2026-12', 'together with --since'],
  ['--unreported --since 2999-01 --json', 'and no later than that'],
  ['--unreported --since 2026-12 --csv', 'cannot be used with'],
])('usage %s is refused', async (line, message) => {
  const { code, out, err } = await runOn(await newTable(), line);
  expect([code > 0, out, err]).toEqual([true, '', expect.stringContaining(message)]);
});
