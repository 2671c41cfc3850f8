import { flawsOf, press, shows } from '../../support/console/browser';
import { servedConsole } from '../../support/console/served-console';
import { gate, key } from '../../support/gate';
import { dynamoUrl } from '../../support/table';

const config = { plans: { free: [{ requests: 2, per: 'month' }] }, owners: { defaultPlan: 'free' } };
let world;
let made;

beforeAll(async () => {
  world = await servedConsole(config);
  const { store, tableName } = world;
  for (const days of [1, 2, 3]) await store.create({ owner: 'birch', name: `Trial ${days}`, expires: `${days}d` });
  await store.owners.credit('birch', 5);
  await store.owners.debit('birch', 25);
  made = await store.create({ owner: 'acme', name: 'Production' });
  await store.rotate(made.id, { grace: '7d' });
  const api = gate(config, { table: { tableName, proxy: { url: await dynamoUrl() } } });
  for (let i = 0; i < 2; i++) await api.status('GET /', key(made.key));
});

const card = (page, name) => page.locator('section', { has: page.getByRole('heading', { name }) });

test.each([
  [1280, 'light'],
  [360, 'dark'],
])('at %dpx in %s, support sees what ends, finds a hint and learns who is refused', async (width, colorScheme) => {
  const { page, problems } = await world.open({ colorScheme, viewport: { width, height: 800 } });
  const ending = card(page, 'Keys that end');
  await press(page, 'Show 1 more');
  expect(await ending.locator('.name').allInnerTexts()).toEqual(['Production', 'Trial 1', 'Trial 2', 'Trial 3']);
  await press(page, 'Show fewer');
  const rows = (await page.locator('.results tbody tr').allInnerTexts()).slice(0, 2).join();
  expect(rows).toMatch(/acme\s+limit reached.*birch\s+no credits/is);
  expect(rows).not.toMatch(/active|not metered/i);

  await page.getByRole('searchbox').fill(`kg_…${made.key.slice(-4)}`);
  await shows(page, 'Found 1 key in the whole table');
  expect(await card(page, 'last four').innerText()).toContain('Rotated');
  expect(await flawsOf(page)).toEqual([]);
  await card(page, 'last four').getByRole('link', { name: 'acme' }).click();
  expect(await page.locator('.refusal').innerText()).toMatch(
    /2 per month is used up.*Until when: \w+ \d+.*higher limit/s,
  );
  await shows(page, 'Refusals by customer');
  expect(await flawsOf(page)).toEqual([]);

  await page.evaluate("location.hash = '/keys?expiresWithin=14d'");
  await shows(page, 'Trial 3');
  expect([await page.locator('tbody tr').count(), await flawsOf(page), problems]).toEqual([4, [], []]);
});

test('a search for a hint goes on over empty pages, and says when it has not reached the end', async () => {
  const { page } = await world.open();
  let emptyPages = 30;
  await page.route(/hint=/, (route) =>
    emptyPages-- > 0
      ? route.fulfill({ json: { items: [], cursor: 'more' } })
      : route.continue({ url: route.request().url().replace('&cursor=more', '') }),
  );
  await page.getByRole('searchbox').fill(made.key.slice(-4));
  await shows(page, 'has not reached the end');
  await press(page, 'Search further');
  await shows(page, 'Found 1 key in the whole table');
  expect(emptyPages).toBe(-1);
});

test('the refusal goes once it is mended', async () => {
  const { page } = await world.open();
  await page.locator('.results').getByRole('link', { name: 'birch' }).click();
  expect(await page.locator('.refusal').innerText()).toMatch(/-20.*does not end by itself.*Add more than 20/s);
  await press(page, 'Add credits');
  await page.getByRole('dialog').getByLabel('Amount').fill('21');
  await press(page, 'Add them');
  await page.locator('.refusal').waitFor({ state: 'detached' });
  expect(await page.locator('.title .status').innerText()).toMatch(/active/i);
});
