import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CfnParameter, Lazy, NestedStack, Stack, Stage } from 'aws-cdk-lib';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Keygate, KeygateConsole } from '../../../lib/cdk';
import { staticKeys } from '../../../lib/tools/testing';
import { tempFile, tempFolder } from '../../support/clean-up';
import { runCli } from '../../support/cli/run';
import { fakeProvider } from '../../support/identity/provider';
import { eventually, keygate, startDev } from '../../support/processes';
import { assemblyOf } from '../../support/synth';
import { newTable } from '../../support/table';

const opens = (path) => ({ rules: [{ path, access: 'public' }, { path: '/**' }] });
const listed = (grants = {}) => ({
  type: 'apiKey',
  sources: [staticKeys({ 'listed-key': { owner: 'acme', ...grants } })],
});
const withKey = ['-H', 'x-api-key: listed-key'];
const explain = (config, path, ...flags) => runCli(['explain', 'GET', path, '--config', config, ...flags]);
const statusOf = async (...args) => JSON.parse((await explain(...args, '--json')).out).status;

test('each Keygate is found by its path, in stacks, stages and nested stacks, also in a copy', async () => {
  const original = assemblyOf((stack, app) => {
    new KeygateConsole(stack, 'Console', { keygate: new Keygate(stack, 'Auth', opens('/top')) });
    const nested = new NestedStack(stack, 'Inner');
    new Keygate(nested, 'Auth', opens('/inner'));
    new Keygate(new NestedStack(nested, 'Deep'), 'Auth', opens('/deep'));
    new Keygate(new Stack(new Stage(new Stage(app, 'Prod'), 'Eu'), 'Api'), 'Gate', opens('/staged'));
  });
  const out = join(tempFolder(), 'cdk.out');
  cpSync(original, out, { recursive: true });
  rmSync(original, { recursive: true });

  const paths = {
    'Test/Auth': '/top',
    'Test/Inner/Auth': '/inner',
    'Test/Inner/Deep/Auth': '/deep',
    'Prod/Eu/Api/Gate': '/staged',
  };
  for (const [construct, open] of Object.entries({ ...paths, Gate: '/staged' })) {
    expect([construct, await statusOf(out, open, '--construct', construct)]).toEqual([construct, 200]);
  }
  expect(await statusOf(out, '/top', '--construct', 'Inner/Auth')).toBe(401);
  expect(await explain(out, '/')).toMatchObject({
    code: 2,
    err: `error: ${out} has several Keygates; pass --construct with one of ${Object.keys(paths).join(', ')}\n`,
  });
  expect((await explain(out, '/', '--construct', 'Auht')).err).toContain('has no Keygate at "Auht"');
});

test('what is no whole assembly with a Keygate gets a clear error', async () => {
  expect((await explain(tempFolder(), '/')).err).toContain('no cloud assembly; name a JSON file, or run `cdk synth`');
  expect(
    (
      await explain(
        assemblyOf((stack) => new Topic(stack, 'Other')),
        '/',
      )
    ).err,
  ).toContain('has no Keygate');
  expect((await explain(tempFile('c.json', {}), '/', '--construct', 'Auth')).err).toContain('--construct needs');
  const out = assemblyOf((stack) => new Keygate(stack, 'Auth'));
  for (const name of readdirSync(out).filter((one) => one.startsWith('asset.')))
    rmSync(join(out, name), { recursive: true });
  expect((await explain(out, '/')).err).toContain('lacks the code of Test/Auth');
  writeFileSync(join(out, 'manifest.json'), '{"artifacts":');
  expect((await explain(out, '/')).err).toContain('is not as CDK writes it');
});

test("the commands that change keys check against the app's config", async () => {
  const out = assemblyOf((stack) => new Keygate(stack, 'Auth', { plans: { free: [] }, cache: { memorySeconds: 17 } }));
  const { endpoint, tableName } = await newTable();
  const env = { AWS_ENDPOINT_URL: endpoint, KEYGATE_TABLE: tableName };
  const run = (...args) => runCli([...args, '--config', out], { env });
  expect((await run('keys', 'create', '--owner', 'acme', '--plan', 'gold')).err).toContain('has no such plan');
  expect((await run('owners', 'suspend', 'acme')).err).toContain('has owners off');
  const { id } = JSON.parse((await run('keys', 'create', '--owner', 'acme', '--plan', 'free', '--json')).out);
  expect((await run('keys', 'revoke', id)).out).toContain('within 17 seconds');
});

test("the app's extensions run with its variables, and one that is not known stops only the code that reads it", async () => {
  const extensions = tempFile(
    'extensions.js',
    'exports.before = ({ path }) => (path === "/late" ? { deny: process.env.LATE } : path === process.env.CLOSED ? { deny: "closed" } : undefined);',
  );
  const out = assemblyOf((stack) => {
    const environment = { CLOSED: '/closed', LATE: new CfnParameter(stack, 'Reason').valueAsString };
    new Keygate(stack, 'Auth', { rules: [{ path: '/**', access: 'public' }], extensions, environment });
  });
  // In a process of its own, whose variables the app's are added to.
  const outputAt = (path, ...flags) => keygate(['explain', 'GET', path, '--config', out, ...flags]);
  const statusAt = async (path) => JSON.parse((await outputAt(path, '--json')).out).status;
  expect([await statusAt('/'), await statusAt('/closed')]).toEqual([200, 403]);
  expect((await outputAt('/late')).err).toContain(
    'environment.LATE needs Reason, known only at deploy time; pass --value Reason=VALUE',
  );
  expect((await outputAt('/late', '--value', 'Reason=too_late')).out).toContain('403 too_late');
});

describe('a value that is known only at deploy time', () => {
  const out = assemblyOf((stack) => {
    const value = (id) => new CfnParameter(stack, id).valueAsString;
    const key = listed({ authorities: ['staff', 'early'] });
    new Keygate(stack, 'Auth', {
      authenticators: {
        user: { type: 'jwt', issuer: value('Issuer'), audience: null },
        key: { ...key, sources: [...key.sources, { type: 'secret', from: { parameter: `/keys/${value('Stage')}` } }] },
      },
      rules: [
        { path: '/group', authorities: [value('Group')] },
        { path: '/lazy', authorities: [Lazy.string({ produce: () => 'early' })] },
        { path: '/**' },
      ],
    });
  });

  test('is not asked for while the answer does not depend on it', async () => {
    const statuses = [
      statusOf(out, '/', ...withKey),
      statusOf(out, '/lazy', ...withKey),
      statusOf(out, '/group'),
      statusOf(out, '/', '-H', 'Authorization: Bearer plain'),
    ];
    expect(await Promise.all(statuses)).toEqual([200, 200, 401, 401]);
  });

  test.each([
    ['Issuer', ['/', '-H', 'Authorization: Bearer a.b.c']],
    ['Group', ['/group', ...withKey]],
    ['Stage', ['/', '-H', 'x-api-key: another']],
  ])('is named, with the remedy, once it does: %s', async (name, args) => {
    const { code, err } = await explain(out, ...args);
    expect([code, err]).toEqual([
      1,
      expect.stringContaining(`needs ${name}, known only at deploy time; pass --value ${name}=VALUE`),
    ]);
    expect(err).not.toContain('KEYGATE_VALUE');
  });

  test('counts when it is supplied', async () => {
    const provider = await fakeProvider();
    const bearer = `Authorization: Bearer ${await provider.token({ sub: 'ana' })}`;
    expect(await statusOf(out, '/', '-H', bearer, '--value', `Issuer=${provider.jwt().issuer}`)).toBe(200);
    expect(await statusOf(out, '/group', ...withKey, '--value', 'Group=staff')).toBe(200);
    expect(await statusOf(out, '/group', ...withKey, '--value', 'Group=admin')).toBe(403);
    expect((await explain(out, '/', '--value', 'Isuer=x')).err).toContain(
      '"Isuer", which is no deploy-time value of the config; it has Issuer',
    );
  });
});

describe('keygate dev', () => {
  const statuses = (url) => Promise.all(['/a', '/b'].map(async (path) => (await fetch(url + path)).status));

  test('follows a file, and keeps the last good config', async () => {
    const file = tempFile('config.json', opens('/a'));
    const { url, printed, stop } = await startDev(tempFolder(), ['--config', file]);
    expect(await statuses(url)).toEqual([200, 401]);
    writeFileSync(file, '{"rules": [{"path": "b"}]}');
    await eventually(() => /last good config stays in force.*must start with/.test(printed.out));
    expect(await statuses(url)).toEqual([200, 401]);
    writeFileSync(file, JSON.stringify(opens('/b')));
    await eventually(() => printed.out.includes('The config changed'));
    expect(await statuses(url)).toEqual([401, 200]);
    expect((await stop()).code).toBe(0);
  });

  test('follows an assembly that is removed and synthesized again', async () => {
    const out = assemblyOf((stack) => new Keygate(stack, 'Auth', opens('/a')));
    const next = assemblyOf((stack) => new Keygate(stack, 'Auth', opens('/b')));
    const { url, printed } = await startDev(tempFolder(), ['--config', out]);
    rmSync(out, { recursive: true });
    await eventually(() => printed.out.includes('last good config'));
    expect(await statuses(url)).toEqual([200, 401]);
    cpSync(next, out, { recursive: true });
    await eventually(() => printed.out.includes('The config changed'));
    expect(await statuses(url)).toEqual([401, 200]);
  });
});
