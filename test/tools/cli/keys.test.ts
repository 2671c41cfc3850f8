import { hashKey } from '../../../lib/manage';
import { tempFile } from '../../support/clean-up';
import { describeStacksReply } from '../../support/cli/control-plane';
import { runCli } from '../../support/cli/run';
import { CLI, eventually, keygate, launch } from '../../support/processes';
import { FAULTS, serve } from '../../support/servers';
import { all, newTable } from '../../support/table';

/** Imports and exports need `keygate`, as they tune the heap of their process. */
async function setUp(cli = runCli) {
  const table = await newTable();
  const env = { AWS_ENDPOINT_URL: table.proxy.url, KEYGATE_TABLE: table.tableName, KEYGATE_ACTOR: 'ops' };
  const run = (line, ...more) => cli(['keys', ...line.split(' '), ...more], { env });
  return { ...table, env, run, json: async (...args) => JSON.parse((await run(...args, '--json')).out) };
}

test("a key's whole life, as JSON", async () => {
  const { json } = await setUp(keygate);
  const made = await json(
    'create --owner acme --authority a --authority b --meta url=a=b --allow-ip ::1 --plan free --expires 90d --with-secret',
  );
  expect(Object.keys(made)).toEqual(['id', 'key', 'secret']);
  expect(await json('list')).toMatchObject([
    { id: made.id, owner: 'acme', status: 'active', authorities: ['a', 'b'], metadata: { url: 'a=b' }, plan: 'free' },
  ]);

  const updated = await json(
    `update ${made.id} --remove-authority a --remove-meta url --allow-any-ip --no-plan --expires never`,
  );
  expect([updated.authorities, updated.metadata, updated.allowedIps, updated.plan, updated.expiresAt]).toEqual([
    ['b'],
    {},
    [],
    undefined,
    undefined,
  ]);
  await json(`disable ${made.id}`);
  await json(`enable ${made.id}`);
  const next = await json(`rotate ${made.id} --grace 1h`);
  expect((await json('revoke --owner acme --yes')).revoked.sort()).toEqual([made.id, next.id].sort());
  const { history } = await json(`show ${made.id}`);
  expect(history.map(({ action, by }) => `${action} ${by}`)).toEqual(
    ['create', 'update', 'disable', 'enable', 'rotate', 'revoke'].map((action) => `${action} ops`),
  );
  expect(await json('list --status active')).toEqual([]);
});

test("tables are readable, and users' text stays text in them", async () => {
  const { run, store } = await setUp();
  const { id } = await store.create({ owner: 'acme', name: 'a\u001b[2J\nb\u009b' });
  const [list, show, json] = await Promise.all([run('list'), run(`show ${id}`), run('list --json')]);
  expect(list.out).toMatch(/^ID +OWNER +NAME +STATUS.*\nkey_\w+ +acme +a\\u001b\[2J\\u000ab\\u009b +active .*\n$/);
  expect(show.out).toMatch(/Owner +acme\n.*WHEN/s);
  expect(show.out + json.out).toMatch(/^[ -~…\n]+$/);
});

test('with a config, a plan that it lacks is refused', async () => {
  const { run } = await setUp();
  const create = (plan) =>
    run(`create --owner acme --plan ${plan} --config`, tempFile('c.json', { plans: { free: [] } }));
  expect([(await create('free')).code, await create('fre')]).toMatchObject([
    0,
    { code: 2, err: expect.stringContaining('no such plan') },
  ]);
});

test('a change says how soon it takes effect', async () => {
  const { run, store } = await setUp();
  const { id } = await store.create({ owner: 'acme' });
  expect((await run(`disable ${id}`)).out).toContain('5 seconds by default');
  expect((await run(`revoke ${id} --config`, tempFile('c.json', { cache: { gatewaySeconds: 60 } }))).out).toContain(
    'within 65 seconds',
  );
});

test("--stack finds the table and the bound in the outputs, and the history names the caller's ARN", async () => {
  const { env, store, tableName } = await setUp();
  const url = await serve(({ body, response }) => {
    if (body.includes('GetCallerIdentity')) {
      return response.end(
        '<R><GetCallerIdentityResult><Arn>arn:aws:iam::1:user/ops</Arn></GetCallerIdentityResult></R>',
      );
    }
    if (!body.includes('StackName=Shop')) {
      return response.writeHead(400).end('<ErrorResponse><Error><Code>ValidationError</Code></Error></ErrorResponse>');
    }
    response.end(
      describeStacksReply({ AuthKeygateTable0A1B2C3D: tableName, AuthKeygateRevocationSeconds0A1B2C3D: 35 }),
    );
  });
  const { id } = await store.create({ owner: 'acme' });
  const options = {
    env: { AWS_ENDPOINT_URL: env.AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_CLOUDFORMATION: url, AWS_ENDPOINT_URL_STS: url },
  };
  expect((await keygate(['keys', 'revoke', id, '--stack', 'Shop'], options)).out).toContain('within 35 seconds');
  expect((await store.show(id)).history[1].by).toBe('arn:aws:iam::1:user/ops');
  expect((await keygate(['keys', 'list', '--stack', 'Typo'], options)).err).toBe(
    'error: There is no stack Typo in us-east-1; check --stack, --region and --profile\n',
  );
});

describe('a failure is one clear line', () => {
  let world;
  beforeAll(async () => {
    world = await setUp();
  });

  test.each([
    ['list', { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' }, 1, /No AWS credentials/],
    ['list', { AWS_REGION: '' }, 1, /No valid AWS region/],
    ['list', { KEYGATE_TABLE: '' }, 2, /No table is named/],
    ['list --table other --region eu-west-3', {}, 1, /no table other in eu-west-3/],
    ['list', { AWS_ENDPOINT_URL: 'http://127.0.0.1:1' }, 1, /could not be reached/],
    ['show some-secret-text', {}, 1, /has no such key/],
    ['import no-such.csv', {}, 1, /does not exist/],
    ['create', {}, 2, /pass --owner/],
    ['create --owner a --expires soon', {}, 2, /expires must be/],
    ['create --owner a --meta some-secret-text', {}, 2, /name=value/],
    ['list --status gone', {}, 2, /Allowed choices/],
    ['list --local --table x', {}, 2, /cannot be used with/],
    ['update key_0', {}, 2, /nothing to change/],
    ['revoke', {}, 2, /id or --owner/],
    ['revoke --owner acme', {}, 2, /pass --yes/],
  ])('keys %s with %j', async (line, env, code, message) => {
    const cli = code === 2 ? runCli : keygate;
    const result = await cli(['keys', ...line.split(' ')], { env: { ...world.env, ...env } });
    expect(result).toEqual({ code, out: '', err: expect.stringMatching(/^error: .*\n$/) });
    expect(result.err).toMatch(message);
    expect(result.err).not.toContain('some-secret-text');
  });
});

test('hash takes a key from its argument or standard input, or makes one', async () => {
  expect((await keygate(['keys', 'hash', 'a-key'])).out).toBe(`${hashKey('a-key')}\n`);
  expect((await keygate(['keys', 'hash'], { input: 'a-key\r\n' })).out).toBe(`${hashKey('a-key')}\n`);
  const made = JSON.parse((await keygate(['keys', 'hash', '--generate', '--json'])).out);
  expect(made.sha256).toBe(hashKey(made.key));
});

test('an import that is killed half-way can be run again, and shows progress', async () => {
  const { env, proxy, store, run } = await setUp(keygate);
  const file = tempFile(
    'keys.csv',
    `name,key\n${Array.from({ length: 600 }, (_, i) => `n${i},a-key-to-be-imported-${i}`).join('\n')}`,
  );
  proxy.fault = (call) => {
    if (proxy.count('PutItem') > 250) FAULTS.hang(call);
    else setTimeout(call.relay, proxy.calls.length === 1 ? 2100 : 0);
  };
  const first = launch([CLI, 'keys', 'import', file], { env });
  await eventually(() => proxy.count('PutItem') > 250);
  await eventually(async () => (await all(store.list())).length > 200);
  expect((await first.stop('SIGKILL')).err).toContain('Done 100 of 600 keys');
  proxy.fault = undefined;

  const { imported, unchanged } = JSON.parse((await run('import --json', file)).out);
  expect([imported + unchanged, imported > 0, unchanged > 200]).toEqual([600, true, true]);
  const lines = (await run('export')).out.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line).revision)).toEqual(Array(600).fill(1));
});

test('a dry run shows how --column reads a file, and a bad one is bad usage', async () => {
  const { run } = await setUp(keygate);
  const file = tempFile('keys.csv', 'token,a=b,revoked\na-key-to-be-imported-1,17,f\na-key-to-be-imported-2,18,t\n');
  expect((await run('import --dry-run --column token=key --column a=b=owner', file)).out).toBe(
    'Would import 2; 0 unchanged.\nThe keys would be: 1 active, 0 disabled, 0 expired, 1 revoked.\n\n' +
      'COLUMN    READ AS\ntoken     key\nnumber 2  owner\nrevoked   revoked\n',
  );
  expect(await run('import --column token', file)).toMatchObject({
    code: 2,
    err: expect.stringMatching(/titles are "token", .*The fields are key, /),
  });
});

test('an export pipes into an import', async () => {
  const [from, to] = [await setUp(keygate), await setUp()];
  await from.store.create({ owner: 'acme' });
  const { out } = await keygate(['keys', 'import', '-'], { env: to.env, input: (await from.run('export')).out });
  expect([out, await to.items()]).toEqual(['Imported 1; 0 unchanged.\n', await from.items()]);
});

test('a damaged item is named, and stops nothing that concerns the other keys', async () => {
  const { run, store, items, put } = await setUp(keygate);
  const [good, bad] = [await store.create({ owner: 'acme' }), await store.create({ owner: 'acme' })];
  const backup = tempFile('backup.jsonl', (await run('export')).out);
  await put({ ...(await items()).find(({ id }) => id.S === bad.id), state: { S: 'paused' } });

  const results = [];
  for (const line of ['list --json', 'list --owner acme', 'export', `import ${backup}`, 'revoke --owner acme --yes']) {
    results.push(await run(line));
  }
  expect(results).toMatchObject(Array(5).fill({ code: 1, err: expect.stringContaining(bad.id) }));
  expect(JSON.parse(results[0].out)).toMatchObject([{ id: good.id }]);
  for (const { out } of results.slice(1, 3)) expect(out).toContain(good.id);
  expect((await store.show(good.id)).status).toBe('revoked');
});

test('a key or id that was pasted with spaces or line breaks is found', async () => {
  const { json, store } = await setUp();
  const { id, key } = await store.create({ owner: 'acme' });
  for (const pasted of [` ${key}\r\n`, `${key.slice(0, 30)}\n  ${key.slice(30)}`, `${id}\u00a0`]) {
    expect((await json('show', pasted)).id).toBe(id);
  }
});

test('a change that cannot be announced succeeds, and gives the longer bound', async () => {
  const { run, store, proxy } = await setUp();
  const config = tempFile('keygate.json', { cache: { changeSeconds: 1, keySeconds: 90 } });
  const { id } = await store.create({ owner: 'acme' });
  expect((await run(`disable ${id} --config ${config}`)).out).toContain('within 1 second.');
  proxy.fault = (call) =>
    call.body.includes('"changes"') ? call.json(400, { __type: 'AccessDeniedException' }) : call.relay();
  expect(await run(`revoke ${id} --config ${config}`)).toMatchObject({
    code: 0,
    out: expect.stringContaining('within 90 seconds.'),
    err: expect.stringContaining('could not be announced'),
  });
});

test('a successor that expires within the grace period is pointed out, with a remedy that works', async () => {
  const { run, store } = await setUp();
  const { out, err } = await run(`rotate ${(await store.create({ owner: 'acme', expires: '1h' })).id} --json`);
  const { id } = JSON.parse(out);
  expect(err).toContain(`keys update ${id} --expires`);
  // The rotation was announced, so the warning must not lengthen the delay that is promised.
  expect(err).toContain('or cache.changeSeconds');
  await run(`update ${id} --expires 1y`);
  expect((await run(`rotate ${id}`)).err).not.toContain('--expires');
});
