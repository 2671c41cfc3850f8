import { tempFile } from '../../support/clean-up';
import { runCli } from '../../support/cli/run';
import { gate, key } from '../../support/gate';
import { keygate } from '../../support/processes';
import { secretStore } from '../../support/servers';
import { newTable } from '../../support/table';

const config = tempFile('config.json', {
  authenticators: { user: { type: 'jwt', issuer: 'https://id.invalid', audience: 'api' }, key: { type: 'apiKey' } },
  plans: { free: [{ requests: 1, per: 'day' }] },
  rules: [{ path: '/orders/**', methods: ['POST'], authorities: ['read', 'write'] }, { path: '/**' }],
});

test('it shows the rule, each answer, the missing authority and the status, and changes nothing', async () => {
  const { store, proxy, tableName } = await newTable();
  const made = await store.create({ owner: 'acme', authorities: ['read'], plan: 'free' });
  const explain = (...args) =>
    keygate([
      'explain',
      ...args,
      '--config',
      config,
      '--table',
      tableName,
      '--endpoint-url',
      proxy.url,
      '-H',
      `X-Api-Key: ${made.key}`,
    ]);
  expect((await explain('POST', '/orders/7')).out).toBe(
    [
      'Request     POST /orders/7',
      'Rule        rules[0] POST /orders/**',
      'Credential  "user" found no credential',
      `Credential  "key" identified acme (${made.id}), with read`,
      'Status      403 missing_authority: needs write\n',
    ].join('\n'),
  );
  expect(JSON.parse((await explain('GET', '/', '--json')).out)).toMatchObject({
    status: 200,
    identity: { principal: 'acme' },
  });
  expect(proxy.calls.map(({ operation }) => operation)).toEqual(Array(4).fill('GetItem'));
});

test('it gives the status that a caller over a limit gets, from the authorizer and from the guard', async () => {
  const table = await newTable();
  const made = await table.store.create({ owner: 'acme', plan: 'one' });
  const plans = { one: [{ requests: 1, per: 'month' }] };
  const flags = ['--table', table.tableName, '--endpoint-url', table.proxy.url, '-H', `x-api-key: ${made.key}`];
  const explain = async (more, ...args) =>
    (await runCli(['explain', 'GET', '/', '--config', tempFile('c.json', { plans, ...more }), ...flags, ...args])).out;
  const { status } = gate({ plans }, { table });
  expect([await status('GET /', key(made.key)), await status('GET /', key(made.key))]).toEqual([200, 403]);

  expect(await explain({})).toMatch(/Status +403 rate_limited\nGuard +429\nResets +in \d+ [a-z]{3,}\nCost/);
  expect(await explain({ mode: 'report' })).toMatch(/else 403 rate_limited\nGuard +200 in report mode, else 429/);
  expect(JSON.parse(await explain({ responses: { forbidden: { status: 404 } } }, '--json'))).toMatchObject({
    status: 404,
    guardStatus: 429,
    retryAfterSeconds: expect.any(Number),
  });
});

test('it needs a table only to look a key up', async () => {
  expect(await runCli(['explain', 'GET', '/'])).toMatchObject({
    code: 0,
    out: expect.stringContaining('401 missing_credential'),
  });
  expect(await runCli(['explain', 'GET', '/', '-H', 'x-api-key: k'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('pass --table'),
  });
});

test("it reads secrets with the user's own AWS settings, and says when there are none", async () => {
  const key = { type: 'apiKey', sources: [{ type: 'secret', from: { secretsManager: 'keys' } }] };
  const args = [
    'explain',
    'GET',
    '/',
    '-H',
    'x-api-key: k',
    '--config',
    tempFile('c.json', { authenticators: { key } }),
  ];
  const env = { AWS_ENDPOINT_URL: await secretStore({ keys: '[{"key":"k","owner":"partner"}]' }) };
  expect((await keygate(args, { env })).out).toContain('identified partner');
  expect((await keygate(args, { env: { ...env, AWS_ACCESS_KEY_ID: '' } })).err).toContain('No AWS credentials');
  expect((await keygate(args, { env: { ...env, AWS_REGION: '' } })).err).toContain('No valid AWS region');
});

test('it runs extensions', async () => {
  const extensions = tempFile(
    'checks.ts',
    'export default { before: ({ path }: { path: string }) => ({ deny: path.slice(1) }) };',
  );
  expect((await keygate(['explain', 'GET', '/closed', '--extensions', extensions])).out).toContain('403 closed');
});

test('it says what a request costs and what pays, and writes nothing', async () => {
  const { store, proxy, tableName } = await newTable();
  const billed = tempFile('billed.json', {
    owners: {},
    plans: { flex: [{ requests: 2, per: 'month', overage: 'credits' }] },
    usage: { refund: ['5xx', 404] },
    rules: [
      { path: '/free', cost: 0 },
      { path: '/**', cost: 5 },
    ],
  });
  const made = await store.create({ owner: 'acme' });
  const flags = ['--config', billed, '--table', tableName, '--endpoint-url', proxy.url, '-H', `x-api-key: ${made.key}`];
  const explain = async (...more) => (await runCli(['explain', 'GET', '/', ...flags, ...more])).out;
  expect(await explain()).toMatch(/Cost +5, but no plan or credits count it/);
  await store.owners.credit('acme', 7);
  expect(await explain()).toMatch(/Paid by +acme: prepaid, .*balance 7\)\nRefunded +5xx, 404/);
  await store.owners.set('acme', { plan: 'flex', renewsOn: 15 });
  expect(await explain()).toContain(
    'plan flex (2 per month then credits); the month starts on day 15; the allowance first',
  );
  await store.owners.set('acme', { plan: null });
  await store.update(made.id, { plan: 'flex' });
  expect(JSON.parse(await explain('--json')).billing).toMatchObject({
    cost: 5,
    payers: [
      { keyId: made.id, plan: 'flex', renewsOn: 15 },
      { owner: 'acme', creditsPayFor: 'overage', credits: 7 },
    ],
  });
  expect(new Set(proxy.calls.map(({ operation }) => operation))).toEqual(new Set(['GetItem']));
});

test('with a table and no config, it says that it checked only the key', async () => {
  const { store, endpoint, tableName } = await newTable();
  const made = await store.create({ owner: 'acme' });
  const env = { AWS_ENDPOINT_URL: endpoint, KEYGATE_TABLE: tableName };
  const explain = (...flags) => runCli(['explain', 'GET', '/', '-H', `x-api-key: ${made.key}`, ...flags], { env });
  expect(await explain()).toMatchObject({ code: 0, err: expect.stringContaining('only the key was checked') });
  expect(await explain('--config', config)).toMatchObject({ code: 0, err: '' });
});
