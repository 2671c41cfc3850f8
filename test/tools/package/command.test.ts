import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CfnParameter } from 'aws-cdk-lib';
import { unzipSync } from 'fflate';
import { Keygate } from '../../../lib/cdk';
import { outcomeOf, restEvent, staticKeys } from '../../../lib/tools/testing';
import { tempFile, tempFolder } from '../../support/clean-up';
import { runCli } from '../../support/cli/run';
import { bundleOf } from '../../support/deployment';
import { keygate } from '../../support/processes';
import { assemblyOf, newStack, synth } from '../../support/synth';

const newOut = () => join(tempFolder(), 'keygate');
const pack = (config, out, ...flags) =>
  runCli(['package', '--config', tempFile('keygate.json', config), '--out', out, ...flags]);
const readAll = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((path) => path !== 'terraform')
      .map((path) => [path, readFileSync(join(folder, path), 'latin1')]),
  );

function unzip(out, zipName = 'authorizer.zip') {
  const folder = tempFolder();
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(join(out, zipName)))))
    writeFileSync(join(folder, name), bytes);
  return folder;
}

test("expiry.zip has the files of the construct's expiry function", async () => {
  const config = { notices: { expiresWithin: ['14d'] } };
  const out = newOut();
  expect((await pack(config, out)).code).toBe(0);
  const stack = newStack();
  new Keygate(stack, 'Auth', config);
  const { all, outdir } = synth(stack);
  const [_authorizer, expiry] = all('Lambda::Function');
  expect(readAll(unzip(out, 'expiry.zip'))).toEqual(readAll(dirname(bundleOf(expiry, outdir))));
});

test("the zip has the construct's files, and authorizes with its config and extensions", async () => {
  const extensions = tempFile(
    'checks.ts',
    "export default { before: ({ path }) => (path === '/closed' ? { deny: 'closed' } : undefined) };",
  );
  const authenticators = { key: { type: 'apiKey', sources: [staticKeys({ good: { owner: 'acme' } })] } };
  const config = { authenticators, cache: { attachedByHand: true } };
  const out = newOut();
  const { code, out: printed, err } = await pack(config, out, '--extensions', extensions);
  expect([code, err]).toEqual([0, '']);
  expect(printed).toContain(`source    = "${out}/terraform"`);

  const assembly = assemblyOf((stack) => new Keygate(stack, 'Auth', { ...config, extensions }));
  const folder = unzip(out);
  expect(readAll(folder)).toEqual(
    readAll(
      join(
        assembly,
        readdirSync(assembly).find((name) => name.startsWith('asset.')),
      ),
    ),
  );
  const { handler } = require(folder);
  const statusOf = async (path, key) =>
    (await outcomeOf(handler, restEvent({ path, headers: { 'x-api-key': key } }))).status;
  expect([await statusOf('/', 'good'), await statusOf('/', 'bad'), await statusOf('/closed', 'good')]).toEqual([
    200, 401, 403,
  ]);
});

test('the same input gives the same bytes, in any folder and time zone', async () => {
  const config = tempFile('keygate.json', {});
  const packIn = async (TZ) => {
    const cwd = tempFolder();
    await keygate(['package', '--config', config], { cwd, env: { TZ } });
    return readAll(join(cwd, 'keygate'));
  };
  const [here, there] = await Promise.all(['UTC', 'Asia/Tokyo'].map(packIn));
  expect(Object.keys(here)).toEqual(expect.arrayContaining(['authorizer.zip', 'template.json', 'terraform/main.tf']));
  expect(here).toEqual(there);
});

test("running it again updates its own files, says which were edited, and leaves the user's", async () => {
  const out = newOut();
  await pack({}, out);
  const before = readAll(out);
  writeFileSync(join(out, 'terraform/mine.tf'), '# mine');
  writeFileSync(join(out, 'template.json'), '{}');
  const { code, err } = await pack({ logAllowed: true }, out);
  expect([code, err]).toEqual([0, expect.stringMatching(/^warning: .*template.json had been edited[^\n]*\n$/)]);
  expect(readAll(out)).toMatchObject({ 'terraform/mine.tf': '# mine', 'template.json': before['template.json'] });
  expect(readAll(out)['authorizer.zip']).not.toBe(before['authorizer.zip']);
});

test.each([
  ['terraform/main.tf', '# mine', 'did not write'],
  ['.keygate-package.json', '{"../keygate.json":"0"}', 'is damaged'],
])('with a %s that it did not write, it writes nothing', async (path, content, message) => {
  const out = newOut();
  mkdirSync(join(out, 'terraform'), { recursive: true });
  writeFileSync(join(out, path), content);
  expect(await pack({}, out)).toMatchObject({ code: 1, err: expect.stringContaining(message) });
  expect(readAll(out)).toEqual({ [path]: content });
});

test.each([
  [{ rules: [{ path: '/**', authorites: ['admin'] }] }, 'authorites'],
  [{ mcp: { path: '/mcp' } }, 'sees no body'],
  [{ rules: [{ path: '/**', authorities: [`\${Token[TOKEN.12]}`] }] }, 'rules has a CDK token'],
  [{ authenticators: { own: { type: 'custom' } } }, '--extensions'],
])('%j is refused, and nothing is written', async (config, message) => {
  const out = newOut();
  expect(await pack(config, out)).toMatchObject({ code: 1, err: expect.stringContaining(message) });
  expect(existsSync(out)).toBe(false);
});

test("an app's config is packaged once its deploy-time values are given", async () => {
  const assembly = assemblyOf((stack) => {
    new Keygate(stack, 'Auth', {
      rules: [{ path: '/**', authorities: [new CfnParameter(stack, 'Group').valueAsString] }],
    });
  });
  const out = newOut();
  const run = (...flags) => runCli(['package', '--config', assembly, '--out', out, ...flags]);
  expect(await run()).toMatchObject({ code: 1, err: expect.stringContaining('--value Group=VALUE') });
  expect((await run('--value', 'Group=staff')).code).toBe(0);
  expect(require(join(unzip(out), 'config.json')).rules[0].authorities).toEqual(['staff']);
});

test.each([
  [{ mode: 'report' }, 'REPORT MODE'],
  [{ cache: { gatewaySeconds: 60 } }, 'caches nothing'],
  [{ rules: [{ path: '/admin/**', authorities: ['admin'] }, { path: '/**' }] }, 'ignorePathCase'],
  [{ identityToken: { secret: { env: 'SIGNING' } } }, 'SIGNING'],
  [{ cors: { allowOrigin: '*' } }, 'gateway responses'],
])('%j is warned of', async (config, message) => {
  expect(JSON.parse((await pack(config, newOut(), '--json')).out).warnings.join()).toContain(message);
});
