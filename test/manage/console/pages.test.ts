import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { flawsOf, follow, newPage, press, shows } from '../../support/console/browser';
import { deployConsole } from '../../support/console/deployed';
import { gate, key } from '../../support/gate';
import { eventually, launch } from '../../support/processes';
import { serve } from '../../support/servers';
import { dynamoUrl } from '../../support/table';

const HOSTILE = '<img src=x onerror=alert(1)>&amp;/?#';
const metering = {
  plans: { free: [{ requests: 10, per: 'day' }], paid: [], flex: [{ requests: 2, per: 'month', overage: 'credits' }] },
  owners: { defaultPlan: 'free' },
  cache: { changeSeconds: 1 },
};
let world;

beforeAll(async () => {
  const url = await serve(async ({ incoming, response, body }) => {
    await world.delay;
    const { status, headers, text } = await world.send(
      `${incoming.method} ${incoming.url}`,
      incoming.headers,
      body || undefined,
    );
    response.writeHead(status, headers).end(text);
  });
  const { printed } = launch([require.resolve('../../support/identity/openid-provider.mjs')], {
    env: { CLIENT_SECRET: 's', CONSOLE_URL: `${url}/` },
  });
  const issuer = await eventually(() => /ready at (\S+)/.exec(printed.out)?.[1]);
  const config = {
    ...metering,
    authenticators: { key: { type: 'apiKey' }, user: { type: 'jwt', issuer, audience: 'urn:console' } },
    roles: { Staff: ['keygate:write'] },
  };
  const deployment = await deployConsole(config, {
    signIn: {
      authenticator: 'user',
      clientId: 'console',
      scope: 'openid orders:read',
      parameters: { resource: 'urn:console' },
    },
    selfService: { authenticator: 'user', authorities: ['read'], maxKeys: 1, maxLifetime: '30d' },
  });
  const table = { tableName: deployment.tableName, proxy: { url: await dynamoUrl() } };
  world = { ...deployment, url, statusWith: (value) => gate(metering, { table }).status('GET /', key(value)) };
});

async function signInAtProvider(page, login) {
  await page.fill('[name=login]', login);
  await page.fill('[name=password]', 'any');
  await press(page, 'Sign-in');
  await press(page, 'Continue');
}

async function signedIn(login, { view = '', ...options } = {}) {
  const opened = await newPage(options);
  const { page } = opened;
  await page.goto(`${world.url}/${view}`);
  await press(page, 'Sign in with your account');
  await signInAtProvider(page, login);
  await page.getByRole('button', { name: 'Sign out' }).waitFor();
  return opened;
}

test('the pages are under 60 kB gzipped', () => {
  const sizes = ['index.html', 'app.js', 'app.css', 'icon.svg'].map(
    (name) => gzipSync(readFileSync(`dist/lambda/console/${name}`)).length,
  );
  expect(sizes.reduce((a, b) => a + b)).toBeLessThan(60_000);
});

test('a customer on a phone, in the dark, signs in and runs its own key by keyboard', async () => {
  const { page, problems } = await signedIn('birch', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  await shows(page, 'No keys yet');
  expect(await flawsOf(page)).toEqual([]);
  for (const name of ['Tab', 'Enter']) await page.keyboard.press(name);
  await page.getByRole('heading', { name: 'New key' }).and(page.locator(':focus')).waitFor();
  await page.keyboard.press('Tab');
  await page.keyboard.type('CI');
  for (const name of ['Tab', 'Space', 'Enter']) await page.keyboard.press(name);
  await page.getByRole('button', { name: 'Copy key' }).and(page.locator(':focus')).waitFor();
  expect(await flawsOf(page)).toEqual([]);
  await page.keyboard.press('Enter');
  await shows(page, 'Copied');
  const issued = await page.evaluate('navigator.clipboard.readText()');
  await page.keyboard.press('Escape');

  await page.getByRole('heading', { name: 'CI' }).waitFor();
  expect([await world.store.show(issued), await world.statusWith(issued)]).toMatchObject([
    { owner: 'birch', authorities: ['read'] },
    200,
  ]);
  expect(
    await page.evaluate('JSON.stringify([localStorage, sessionStorage, location, document.body.innerHTML])'),
  ).not.toContain(issued);
  expect([await page.evaluate('localStorage.length'), await flawsOf(page)]).toEqual([0, []]);

  await follow(page, 'Usage');
  await page.getByRole('img', { name: /at most 1, against a limit of 10/ }).waitFor();
  expect(await flawsOf(page)).toEqual([]);
  await page.goto(`${world.url}/#/keys/new`);
  await press(page, 'Create key');
  expect(await page.getByRole('alert').innerText()).toContain('revoke one first');
  expect(problems).toEqual([]);
});

test("staff run a key's life, and names stay text", async () => {
  const { page, problems } = await signedIn('operator', { view: '#/keys/new' });
  await page.getByLabel('Owner').fill(HOSTILE);
  await page.getByLabel('Name', { exact: true }).fill(HOSTILE);
  expect(await page.getByLabel('Metadata').isVisible()).toBe(false);
  await page.getByText('More options').click();
  await page.getByLabel('Metadata').fill('tier=gold\nold=1');
  expect(await flawsOf(page)).toEqual([]);
  await press(page, 'Create key');
  const first = await page.locator('dialog code').innerText();
  await press(page, 'Done');

  await follow(page, 'Edit');
  await page.getByLabel('Metadata').fill('tier=silver');
  await page.getByLabel('Authorities').fill('write');
  await press(page, 'Save');
  await press(page, 'Rotate');
  await page.getByLabel('This key goes on working').selectOption('0');
  await press(page, 'Rotate key');
  const second = await page.locator('dialog code').innerText();
  await press(page, 'Done');
  await shows(page, 'Rotated from');
  const { owner, name, metadata, authorities } = await world.store.show(second);
  expect([owner, name, metadata, authorities, await world.statusWith(first)]).toEqual([
    HOSTILE,
    HOSTILE,
    { tier: 'silver' },
    ['write'],
    401,
  ]);

  await press(page, 'Disable');
  await press(page, 'Disable key');
  await press(page, 'Enable');
  await press(page, 'Enable key');
  await press(page, 'Revoke');
  expect(await page.getByRole('dialog').innerText()).toMatch(/cannot be undone.*within 1 second/s);
  expect(await flawsOf(page)).toEqual([]);
  await press(page, 'Cancel');
  expect(await world.statusWith(second)).toBe(200);
  await press(page, 'Revoke');
  await press(page, 'Revoke key');
  await shows(page, 'Revoked. This takes effect');
  expect(await world.statusWith(second)).toBe(401);

  await follow(page, HOSTILE);
  await press(page, 'Add credits');
  await page.getByLabel('Amount').fill('2500');
  await press(page, 'Add them');
  await press(page, 'Change plan');
  await page.getByRole('combobox').selectOption('paid');
  await press(page, 'Save plan');
  await press(page, 'Suspend');
  await press(page, 'Suspend owner');
  await page.getByRole('button', { name: 'Resume' }).waitFor();
  await page.reload();
  await shows(page, '2,500');
  expect([await page.getByRole('heading', { level: 1 }).innerText(), await flawsOf(page)]).toEqual([HOSTILE, []]);
  await follow(page, 'Overview');
  expect(await page.getByRole('row', { name: /onerror/ }).innerText()).toMatch(/suspended\s+paid\s.*2,500/is);
  expect([await flawsOf(page), problems]).toEqual([[], []]);
});

test.each([1280, 360])(
  'at %dpx, staff are warned of a first credit, debit, and see the allowance of a renewal day',
  async (width) => {
    const { store, url, statusWith } = world;
    const name = `cedar-${width}`;
    const made = await store.create({ owner: name, plan: 'flex' });
    const { page, problems } = await signedIn('operator', {
      view: `#/owner?name=${name}`,
      viewport: { width, height: 800 },
    });
    const isSound = async () => expect(await flawsOf(page)).toEqual([]);
    await press(page, 'Add credits');
    expect(await page.getByRole('dialog').getByRole('alert').innerText()).toMatch(/"free" has no overage.*prepaid/);
    await isSound();
    await page.getByLabel('Amount').fill('10');
    await press(page, 'Add them');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await page.getByRole('alert').innerText()).toContain("overage: 'credits'");
    await isSound();

    // Neither today nor the first, so that the month is not the calendar's.
    const renewsOn = new Date().getUTCDate() === 15 ? 20 : 15;
    await press(page, 'Renewal day');
    await page.getByRole('combobox').selectOption(String(renewsOn));
    await isSound();
    await press(page, 'Save day');
    await shows(page, `The month starts on day ${renewsOn}`);
    await store.owners.set(name, { plan: 'flex' });
    for (let i = 0; i < 3; i++) await statusWith(made.key);
    await page.reload();
    await press(page, 'Debit');
    await page.getByLabel('Amount').fill('1009');
    await isSound();
    await press(page, 'Take them');
    await shows(page, '-1,000');
    const allowance = new RegExp(
      `Allowance since \\w+ ${renewsOn}\\s+2 of 2\\s+Resets on \\w+ ${renewsOn}.*This month\\s+3`,
      's',
    );
    expect(await page.locator('.gauges').innerText()).toMatch(allowance);
    await shows(page, '2 per month, then credits');
    await isSound();

    await page.goto(`${url}/#/keys/${made.id}`);
    await page.getByRole('button', { name: 'Rotate' }).waitFor();
    expect(await page.locator('.gauges').innerText()).toMatch(allowance);
    await isSound();
    expect(problems).toEqual([]);
  },
);

test('a reader signs in with a key, pages, and finds a pasted key without sending it', async () => {
  const { store, url } = world;
  await store.import(
    Buffer.from(
      `owner,name,key\n${Array.from({ length: 30 }, (_, i) => `many,number ${i},a-key-from-elsewhere-${i}`).join('\n')}`,
    ),
  );
  const reader = await store.create({ owner: 'support', authorities: ['keygate:read'] });
  const { page, requests, problems } = await newPage();
  await page.goto(url);
  await page.getByText('Staff: use a key').click();
  expect(await flawsOf(page)).toEqual([]);
  await page.getByLabel('Staff key').fill('wrong');
  await press(page, 'Sign in with the key');
  await page.getByRole('alert').waitFor();
  await page.getByLabel('Staff key').fill(` ${reader.key} `);
  await press(page, 'Sign in with the key');

  await follow(page, 'API keys');
  await page.getByLabel('Owner', { exact: true }).fill('many');
  await press(page, 'Find');
  await page.waitForURL(/owner=many$/);
  await page.locator('a[href*="owner=many&cursor"]').click();
  await page.getByRole('link', { name: 'First page' }).waitFor();
  expect([
    await page.locator('tbody tr').count(),
    await page.getByText('New key').count(),
    await flawsOf(page),
  ]).toEqual([5, 0, []]);

  await page.getByLabel('Key or id').fill('a-key-from-elsewhere-7 ');
  await press(page, 'Find');
  await page.getByRole('heading', { name: 'number 7' }).waitFor();
  expect([requests.join().includes('elsewhere'), await page.getByText('Revoke').count()]).toEqual([false, 0]);

  let release;
  world.delay = new Promise((done) => {
    release = done;
  });
  await page.goto(`${url}/#/keys/key_${'0'.repeat(24)}`);
  await shows(page, 'Loading…');
  release();
  await shows(page, 'There is no such key');
  await store.revoke(reader.id);
  await new Promise((done) => setTimeout(done, 1000));
  await press(page, 'Try again');
  await shows(page, 'Your session has ended');
  expect([await page.evaluate('sessionStorage.length'), problems]).toEqual([0, []]);
});

test('a sign-in that this tab did not start is refused', async () => {
  const { page } = await newPage();
  await page.goto(`${world.url}/?code=planted&state=planted`);
  expect([await page.getByRole('alert').innerText(), page.url()]).toEqual([
    expect.stringContaining('not started in this tab'),
    `${world.url}/`,
  ]);
});

test('every time names its zone, and a successor that ends soon is pointed out', async () => {
  const { id } = await world.store.create({ owner: 'zoned', expires: '1h' });
  const { page } = await signedIn('operator', { view: '#/keys?owner=zoned', timezoneId: 'Asia/Kolkata' });
  const time = String.raw`\w+ \d+, \d{4},?\s\d+:\d\d\s[AP]M GMT\+5:30`;
  expect(await page.getByRole('row', { name: id }).innerText()).toMatch(new RegExp(time));
  await follow(page, 'Unnamed key');
  await shows(page, 'History');
  expect((await page.locator('main').innerText()).match(new RegExp(time, 'g'))).toHaveLength(3);
  await press(page, 'Rotate');
  expect(await page.getByRole('dialog').innerText()).toMatch(new RegExp(`This one expires: ${time}`));
  await press(page, 'Rotate key');
  expect(await page.getByRole('alert').innerText()).toMatch(/within the grace period.*a later expiry/);
  await press(page, 'Done');
  await follow(page, 'zoned');
  await shows(page, 'by UTC day');
});

/** A page that has just left for the provider, with the parameters that it sent. */
async function atProvider(prepare = async (_page) => {}) {
  const { page, problems } = await newPage();
  await prepare(page);
  await page.goto(world.url);
  const leaving = page.waitForRequest(/code_challenge/);
  await press(page, 'Sign in with your account');
  const sent = new URL((await leaving).url());
  await page.waitForSelector('[name=login]');
  return { page, problems, sent };
}

test("an ID token with another sign-in's nonce is refused", async () => {
  const { page, sent } = await atProvider();
  expect(sent.searchParams.get('nonce')).toMatch(/^[\w-]{43}$/);
  sent.searchParams.set('nonce', 'another');
  await page.goto(sent.href);
  await signInAtProvider(page, 'birch');
  expect(await page.getByRole('alert').innerText()).toContain('nonce');
  expect(await page.evaluate('sessionStorage.length')).toBe(0);
});

test('a scope without openid, which gets no ID token, signs in with no nonce', async () => {
  const { body } = await world.send('GET /entrance.json');
  const json = { ...body, signIn: { ...body.signIn, scope: 'orders:read' } };
  const { page, sent } = await atProvider((one) => one.route('**/entrance.json', (route) => route.fulfill({ json })));
  await signInAtProvider(page, 'birch');
  await page.getByRole('button', { name: 'Sign out' }).waitFor();
  expect(sent.searchParams.has('nonce')).toBe(false);
});

test.each([
  ['its own', undefined, true],
  ['another', 'planted', false],
])("a provider's refusal with %s state: its description is shown as text, or not at all", async (_, other, isShown) => {
  const { page, problems, sent } = await atProvider();
  const state = other ?? sent.searchParams.get('state');
  const query = new URLSearchParams({ state, iss: sent.origin, error: 'access_denied', error_description: HOSTILE });
  await page.goto(`${world.url}/?${query}`);
  const text = await page.getByRole('alert').innerText();
  expect([text.includes(HOSTILE), await flawsOf(page), problems]).toEqual([isShown, [], []]);
});

test('a customer is told on both of its pages what refuses it', async () => {
  await world.store.owners.set('spent', { plan: 'flex' });
  const made = await world.store.create({ owner: 'spent' });
  for (let i = 0; i < 2; i++) await world.statusWith(made.key);
  const { page } = await signedIn('spent', { viewport: { width: 360, height: 740 } });
  const told = /allowance of 2 per month is used up.*Until when: \w+ \d+.*Ask whoever runs this API to add credits/s;
  expect(await page.locator('.refusal').innerText()).toMatch(told);
  expect(await flawsOf(page)).toEqual([]);
  await follow(page, 'Usage');
  await shows(page, 'All your keys share');
  expect(await page.locator('.refusal').innerText()).toMatch(told);
  expect(await page.getByText('Which requests failed?').count()).toBe(0);
});
