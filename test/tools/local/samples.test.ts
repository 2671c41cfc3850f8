import { writeFileSync } from 'node:fs';
import { sampleCounts, spendCredits } from '../../../lib/tools/local/sample-usage';
import { tempFile, tempFolder } from '../../support/clean-up';
import { shiftableClock } from '../../support/clock';
import { flawsOf, newPage, shows } from '../../support/console/browser';
import { eventually, keygate, startDev } from '../../support/processes';
import { newTable } from '../../support/table';

const local = (cwd, line) => keygate([...line.split(' '), '--local'], { cwd });
const listed = async (cwd, line) => JSON.parse((await local(cwd, `${line} --json`)).out);

test('--samples fills the local table alone, and a second run adds nothing', async () => {
  const [folder, other] = [tempFolder(), await newTable()];
  const env = {
    AWS_ENDPOINT_URL: other.proxy.url,
    AWS_ENDPOINT_URL_DYNAMODB: other.proxy.url,
    KEYGATE_TABLE: other.tableName,
  };
  const runs = [];
  for (let i = 0; i < 2; i++) {
    const dev = await startDev(folder, ['--samples'], env);
    const keys = (await listed(folder, 'keys list')).filter(({ owner }) => owner !== 'demo');
    runs.push({ owners: await listed(folder, 'owners list --search (SAMPLE)'), keys: keys.map(({ id }) => id) });
    await dev.stop();
  }
  expect(runs[1]).toEqual(runs[0]);
  expect(runs[0].owners).toHaveLength(12);
  expect(runs[0].owners[0]).toMatchObject({ owner: 'Alder Freight (sample)', plan: 'business', limit: 250_000 });
  expect(runs[0].owners).toContainEqual(expect.objectContaining({ status: 'suspended' }));
  expect(runs[0].owners).toContainEqual(expect.objectContaining({ credits: 0 }));
  expect(other.proxy.calls).toEqual([]);
}, 60_000);

test('without owners, the samples are keys on the plans of the config', async () => {
  const folder = tempFolder();
  await startDev(folder, [
    '--samples',
    '--config',
    tempFile('config.json', { plans: { one: [{ requests: 50, per: 'day' }] } }),
  ]);
  expect(await listed(folder, 'owners list')).toEqual([]);
  expect(new Set((await listed(folder, 'keys list')).map(({ plan }) => plan))).toEqual(new Set(['one', undefined]));
  expect((await listed(folder, 'owners list --all'))[0].used).toBeGreaterThan(0);
}, 60_000);

test('the samples have usage only where the config would count it, whatever an earlier run left', async () => {
  const folder = tempFolder();
  const plans = { one: [{ requests: 5000, per: 'month' }] };
  const month = new Date().toISOString().slice(0, 7);
  const listCounted = async (config) => {
    const dev = await startDev(folder, ['--samples', '--config', tempFile('config.json', config)]);
    const totals = await listed(folder, `usage --month ${month}`);
    await dev.stop();
    return totals;
  };
  const ofKeys = await listCounted({ plans });
  expect(new Set(ofKeys.map(({ key }) => typeof key))).toEqual(new Set(['string']));
  const ofOwners = await listCounted({ plans, owners: {} });
  expect(new Set(ofOwners.map(({ key }) => key))).toEqual(new Set([undefined]));
  expect(ofOwners.map(({ owner }) => owner)).not.toContain('Maple Studio (sample)');
  expect(await listCounted({})).toEqual([]);
}, 90_000);

test('one sample key expires within two weeks, and a rotated one is still in use', async () => {
  const folder = tempFolder();
  await startDev(folder, ['--samples']);
  const keys = (await listed(folder, 'keys list')).filter(({ owner }) => owner !== 'demo');
  const ending = keys.filter(({ expiresAt }) => Date.parse(expiresAt) < Date.now() + 14 * 86_400_000);
  expect(ending.map(({ name, status }) => `${name} ${status}`).sort()).toEqual([
    'mobile app active',
    'nightly jobs active',
  ]);
  const rotated = ending.find(({ rotatedTo }) => rotatedTo);
  expect(Date.now() - Date.parse(rotated.lastUsedAt)).toBeLessThan(60_000);
  expect(keys.find(({ id }) => id === rotated.rotatedTo).lastUsedAt).toBeUndefined();
}, 60_000);

test.each([
  [['--samples'], 'Birch Analytics (sample)', 'nightly jobs'],
  [[], 'demo', 'made by keygate dev'],
])(
  'with %j, the link for a customer has the rights of %s alone',
  async (flags, owner, keyName) => {
    const folder = tempFolder();
    const dev = await startDev(folder, flags);
    const other = await listed(folder, 'keys create --owner other');
    const [, link, url, token] = /sees it: ((\S+)#token=(\S+))/.exec(dev.printed.out);
    const send = (method, path, body = undefined) =>
      fetch(`${url}v1/${path}`, { method, body, headers: { authorization: `Bearer ${token}` } });
    const { items } = await (await send('GET', 'keys')).json();
    expect(new Set(items.map((key) => key.owner))).toEqual(new Set([owner]));
    const answers = [
      await send('GET', `keys/${other.id}`),
      await send('GET', 'keys?owner=other'),
      await send('GET', 'overview'),
      await send('POST', 'keys', '{"authorities":["admin"]}'),
      await send('POST', 'keys', '{}'),
    ];
    expect(answers.map(({ status }) => status)).toEqual([404, 403, 403, 403, 201]);

    const { page, problems } = await newPage();
    await page.goto(link);
    await shows(page, keyName);
    expect([await flawsOf(page), problems]).toEqual([[], []]);

    await keygate(['owners', 'suspend', owner, '--local'], { cwd: folder });
    expect((await send('POST', 'keys', '{}')).status).toBe(403);
  },
  90_000,
);

test('sample usage passes a limit only as overage', () => {
  shiftableClock('2027-01-31T12:00:00Z');
  const demand = { seed: 'a', pace: 2, limits: [{ requests: 1000, per: 'month', overage: 'credits' }] };
  expect(sampleCounts(demand).get('uM684')).toBe(1000);
  const paying = sampleCounts({ ...demand, paysOverage: true });
  expect([paying.get('M684'), paying.get('spent')]).toEqual([1000, paying.get('uM684') - 1000]);
  expect(paying.get('pM684')).toBe(paying.get('spent'));
});

test('sample overage stays within a limit that has none', () => {
  shiftableClock('2027-01-31T12:00:00Z');
  const limits = [
    { requests: 5, per: 'day', overage: 'credits' },
    { requests: 200, per: 'month' },
  ];
  const counts = sampleCounts({ seed: 'a', pace: 2, limits, paysOverage: true });
  expect([counts.get('uM684'), counts.get('M684')]).toEqual([200, 200]);
});

test("a prepaid sample's credits pay for its latest usage, and for no more than it spent", () => {
  shiftableClock('2027-01-10T12:00:00Z');
  const counts = sampleCounts({ seed: 'a', pace: 1, limits: [] });
  spendCredits(counts, counts.get('uM684') + 7, false);
  expect([counts.get('pM684'), counts.get('pM683')]).toEqual([counts.get('uM684'), 7]);
});

test('a local change says only what holds for the running keygate dev', async () => {
  const [folder, config] = [tempFolder(), tempFile('config.json', { owners: {} })];
  const dev = await startDev(folder, ['--config', config]);
  expect(dev.printed.out).toContain('--samples');
  expect(await local(folder, 'owners credit acme 5')).toEqual({
    code: 0,
    out: expect.stringContaining('This takes effect within 1 second.'),
    err: '',
  });
  expect((await local(folder, 'owners set other --plan gold')).err).toContain('has no such plan');

  writeFileSync(config, '{}');
  await eventually(() => dev.printed.out.includes('is in force'));
  expect((await local(folder, 'owners suspend acme')).out).toMatch(/has owners off[^\n]*\n$/);

  await dev.stop('SIGKILL');
  expect((await local(folder, 'owners resume acme')).out).toContain('when `keygate dev` next starts');
}, 60_000);
