import { flawsOf, follow, press, shows } from '../../support/console/browser';
import { servedConsole } from '../../support/console/served-console';
import { gate, key } from '../../support/gate';
import { dynamoUrl } from '../../support/table';

const IMPORTED = 'a-key-from-elsewhere';
const config = {
  plans: { free: [{ requests: 4, per: 'month' }] },
  owners: { defaultPlan: 'free' },
  rules: [{ path: '/admin/**', authorities: ['admin'] }, { path: '/**' }],
};
let world;
let made;

beforeAll(async () => {
  world = await servedConsole(config);
  const { store, tableName } = world;
  made = await store.create({ owner: 'acme', name: 'Production' });
  const idle = Array.from({ length: 30 }, (_, i) => `idle ${i},Old ${i},${IMPORTED}-${i}`);
  await store.import(Buffer.from(['owner,name,key', ...idle].join('\n')));
  await store.owners.credit('Birch Ltd', 1500);
  const api = gate(config, { table: { tableName, proxy: { url: await dynamoUrl() } } });
  for (let i = 0; i < 3; i++) await api.status('GET /', key(made.key));
});

const search = (page, text) => page.getByRole('searchbox').fill(text);
const rowOf = (page, name) => page.getByRole('row', { name }).innerText();

test.each([
  [1280, 'light'],
  [360, 'dark'],
])('at %dpx in %s, staff start at the overview, page it, search it and explain a key', async (width, colorScheme) => {
  const { page, problems } = await world.open({ colorScheme, viewport: { width, height: 800 } });
  expect(await page.locator('tbody tr:visible').first().innerText()).toMatch(/acme\s+active\s+free\s+3\s+3 of 4/i);
  expect(await page.locator('.totals .gauge').innerText()).toMatch(/Used in \w+ \d{4}, UTC\s+3$/);
  expect(await flawsOf(page)).toEqual([]);
  await press(page, 'Next page');
  await shows(page, 'support');
  await search(page, 'IRCH');
  await shows(page, 'named exactly');
  expect([await rowOf(page, 'Birch'), await page.locator('.results tbody tr').count()]).toEqual([
    expect.stringContaining('1,500'),
    1,
  ]);

  await search(page, made.id);
  await shows(page, `kg_…${made.key.slice(-4)}`);
  await page.getByLabel('Path').fill('/admin/users?page=2');
  await press(page, 'Explain');
  expect(await page.locator('.verdict').innerText()).toMatch(/refused.*403 missing_authority.*To mend it/is);
  expect(await flawsOf(page)).toEqual([]);
  await page.getByLabel('Path').fill('/orders');
  await press(page, 'Explain');
  await shows(page, 'GET /orders → 200');
  expect(problems).toEqual([]);
});

test('a pasted key opens, and neither it nor a part of it is sent', async () => {
  const { page, requests } = await world.open();
  for (const [pasted, name] of [
    [made.key, 'Production'],
    [`x-api-key: "${made.key}"`, 'Production'],
    [`${IMPORTED}-7`, 'Old 7'],
  ]) {
    await search(page, pasted);
    await page.getByRole('heading', { name }).waitFor();
    await follow(page, 'Overview');
  }
  await search(page, made.key.slice(0, -1));
  await shows(page, 'part of a key');
  expect(requests.filter((sent) => sent.includes(made.key.slice(3, 20)) || sent.includes(IMPORTED))).toEqual([]);
});

test('a late answer does not replace a newer one', async () => {
  const { page } = await world.open();
  const held = new Promise((resolve) => page.route(/q=acme/, resolve));
  await search(page, 'acme');
  const route = await held;
  await search(page, 'birch');
  await shows(page, 'named exactly “birch”');
  await Promise.all([page.waitForEvent('requestfinished'), route.continue()]);
  await page.waitForTimeout(200);
  expect(await page.locator('.results .name').allInnerTexts()).toEqual(['Birch Ltd']);
});

test.each([
  [{ partial: true }, 'too large to read'],
  [{ damaged: 2 }, '2 damaged items'],
])('an overview with %j is not shown as whole', async (flaw, words) => {
  const { page } = await world.open();
  await page.route(/v1\/overview/, async (route) =>
    route.fulfill({ json: { ...(await (await route.fetch()).json()), ...flaw } }),
  );
  await page.reload();
  await shows(page, 'At least 3');
  expect([await page.getByRole('alert').innerText(), await flawsOf(page)]).toEqual([
    expect.stringContaining(words),
    [],
  ]);
});

test("a key's maker leads to the others that it made", async () => {
  const { page } = await world.open();
  await follow(page, 'API keys');
  await follow(page, 'New key');
  await page.getByLabel('Owner').fill('acme');
  await press(page, 'Create key');
  const issued = await page.locator('dialog code').innerText();
  await press(page, 'Done');
  await page.locator('a[href*=createdBy]').click();
  await page.getByLabel('Created by').waitFor();
  expect(await flawsOf(page)).toEqual([]);
  expect(await page.locator('tbody .hint').allInnerTexts()).toEqual([`kg_…${issued.slice(-4)}`]);
});
