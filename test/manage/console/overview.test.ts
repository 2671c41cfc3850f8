import { withDefaults } from '../../../lib/config/defaults';
import { buildDeploymentInfo } from '../../../lib/manage/console/deployment-info';
import { Overviews } from '../../../lib/manage/console/overview';
import { toItem } from '../../../lib/table/item';
import { runCli } from '../../support/cli/run';
import { shiftableClock } from '../../support/clock';
import { clientFor, newTable } from '../../support/table';
import { addUsage } from '../../support/usage';

const deployment = buildDeploymentInfo(
  withDefaults({ owners: { defaultPlan: 'free' }, plans: { free: [{ requests: 100, per: 'month' }], open: [] } }),
);
const TODAY = `ud${Date.parse('2027-01-20') / 86_400_000}`;

async function setUp(bounds = undefined) {
  const wait = shiftableClock('2027-01-20T12:00:00Z');
  const table = await newTable();
  const another = () =>
    new Overviews({ tableName: table.tableName, client: clientFor(table.proxy.url, { maxAttempts: 1 }) }, bounds);
  const overviews = another();
  const count = (subject, used, more = {}) =>
    table.put(toItem({ id: `usage#${subject}`, format: 1, uM684: used, M684: used, [TODAY]: used, ...more }));
  return { ...table, wait, another, count, page: (query = {}) => overviews.page(query, deployment) };
}

const names = ({ items }) => items.map(({ owner }) => owner);

test('every owner is there once, and no request is counted twice', async () => {
  const { store, count, page } = await setUp();
  await count((await store.create({ owner: 'both' })).id, 7);
  await count('owner#both', 9);
  const first = await store.create({ owner: 'keys' });
  await store.rotate(first.id);
  await count(first.id, 2);
  await count((await store.create({ owner: 'keys' })).id, 3);
  await store.owners.set('keys', { plan: 'open' });
  await store.create({ owner: 'idle' });
  await store.owners.set('renews', { renewsOn: 25, status: 'suspended' });
  await store.owners.credit('renews', 50);
  await count('owner#renews', 4, { M683_25: 30, spent: 8 });
  await count('owner#token#last', 1);

  const { days, expiring, ...rest } = await page();
  expect(expiring.items.map(({ id }) => id)).toEqual([first.id]);
  const usual = { status: 'active', plan: 'free', limit: 100 };
  expect(days.at(-1)).toEqual({ date: '2027-01-20', used: 19 });
  expect(rest).toStrictEqual({
    month: '2027-01',
    used: 19,
    items: [
      { ...usual, owner: 'both', used: 9 },
      { owner: 'keys', status: 'active', plan: 'open', used: 5 },
      {
        ...usual,
        owner: 'renews',
        status: 'suspended',
        refused: 'owner_suspended',
        credits: 42,
        used: 4,
        limitUsed: 30,
      },
      { ...usual, owner: 'token#last', used: 1 },
      { ...usual, owner: 'idle', used: 0 },
    ],
  });
});

test('the same scan gathers the working keys that end within two weeks, those in use first', async () => {
  const { store, put, page, proxy, wait } = await setUp();
  const make = async (name, expires) => (await store.create({ owner: 'acme', name, expires })).id;
  const use = (id, lastUsedAt) => put(toItem({ id: `usage#${id}#last`, lastUsedAt }));
  await use(await make('long idle', '2d'), '2027-01-01T00:00:00.000Z');
  await use(await make('busy', '13d'), '2027-01-19T00:00:00.000Z');
  await make('unused', '1d');
  await make('later', '15d');
  await make('over', '1h');
  await store.disable(await make('disabled', '1d'));
  const rotated = await make('rotated');
  const successor = await store.rotate(rotated, { grace: '7d' });
  await use(rotated, '2027-01-20T00:00:00.000Z');
  wait(7200);
  proxy.calls.length = 0;

  const { items, ...counts } = (await page()).expiring;
  expect(items.map(({ name }) => name)).toEqual(['rotated', 'busy', 'unused', 'long idle']);
  expect([counts, items[0].rotatedTo]).toEqual([{ count: 4, inUseCount: 2 }, successor.id]);
  expect(proxy.calls.map(({ operation }) => operation)).toEqual(Array(4).fill('Scan'));
});

test('one scan serves all calls for a minute, and a failed one is not kept', async () => {
  const { count, page, proxy, wait } = await setUp();
  await count('owner#Birch', 1);
  proxy.fault = ({ json }) => json(500, {});
  await expect(page()).rejects.toThrow();
  proxy.fault = undefined;
  proxy.calls.length = 0;
  await Promise.all([page(), page()]);
  await count('owner#birchwood', 2);
  expect(names(await page({ q: 'IRCH' }))).toEqual(['Birch']);
  expect(proxy.calls.map(({ operation }) => operation)).toEqual(Array(4).fill('Scan'));
  wait(61);
  expect(names(await page({ q: 'IRCH' }))).toEqual(['birchwood', 'Birch']);
});

test('a cursor holds on another instance after the order changed, but not for another search or month', async () => {
  const { count, page, another, wait } = await setUp();
  for (const name of 'abcd') await count(`owner#${name}`, 5);
  const { cursor } = await page({ limit: 2 });
  await count('owner#new', 9);
  const next = await another().page({ limit: 2, cursor }, deployment);
  expect([names(next), next.cursor]).toEqual([['c', 'd'], undefined]);

  const refused = { code: 'invalid_input' };
  for (const query of [
    { cursor, q: 'a' },
    { cursor: '' },
    { cursor: `${cursor}0` },
    { limit: 0 },
    { limit: 1.5 },
    { q: 'x'.repeat(257) },
  ])
    await expect(page(query)).rejects.toMatchObject(refused);
  wait(15 * 86_400);
  await expect(page({ cursor })).rejects.toMatchObject(refused);
});

test('a damaged item is counted, and its owner is not shown with wrong figures', async () => {
  const { count, page, put } = await setUp();
  await count('owner#good', 1);
  await count('owner#bad count', 'many');
  await put(toItem({ id: 'owner#bad record', format: 1, state: 'unknown' }));
  expect(await page()).toMatchObject({ damaged: 2, used: 1, items: [{ owner: 'good' }] });
});

test('a scan that runs out of time says that it is partial, or fails if it read nothing', async () => {
  const { count, page, proxy, another } = await setUp({ timeoutMs: 1000 });
  for (let i = 0; i < 20; i++) await count(`owner#${i}`, 1);
  proxy.fault = ({ body, relay }) => JSON.parse(body).Segment > 0 && relay();
  expect(await page()).toMatchObject({ partial: true });
  proxy.fault = () => {};
  await expect(another().page({}, deployment)).rejects.toMatchObject({ code: 'unavailable' });
});

test('a scan stops at its most items, and else follows every page', async () => {
  const { count, page, client, tableName } = await setUp({ maxItems: 5 });
  for (let i = 0; i < 24; i++) await count(`owner#${i}`, 1, { padding: 'x'.repeat(390_000) });
  expect(await page()).toMatchObject({ partial: true });
  const whole = await new Overviews({ client, tableName }).page({}, deployment);
  expect([whole.used, whole.partial]).toEqual([24, undefined]);
});

test('owners list gives the same rows, and names what is damaged', async () => {
  const table = await newTable();
  const env = { AWS_ENDPOINT_URL: table.endpoint, KEYGATE_TABLE: table.tableName };
  const list = (...flags) => runCli(['owners', 'list', ...flags], { env });
  await table.store.create({ owner: 'Birch Ltd' });
  await addUsage(table, 'acme', 3);
  expect((await list('--all')).out).toMatch(/\nacme +active +default +not metered +3\nBirch Ltd .* 0\n$/);
  expect(JSON.parse((await list('--search', 'IRCH', '--json')).out)).toEqual([
    { owner: 'Birch Ltd', status: 'active', used: 0 },
  ]);
  await table.store.owners.suspend('acme');
  expect((await list('--all')).out).toMatch(/\nacme +suspended +default +not prepaid +3\n/);
  await table.put(toItem({ id: 'owner#bad' }));
  expect(await list('--all')).toMatchObject({
    code: 1,
    out: expect.stringContaining('acme'),
    err: expect.stringContaining('owner#bad'),
  });
});
