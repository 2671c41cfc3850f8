import { CfnParameter } from 'aws-cdk-lib';
import { Keygate } from '../../../lib/cdk';
import { tempFile } from '../../support/clean-up';
import { runCli } from '../../support/cli/run';
import { keygate } from '../../support/processes';
import { assemblyOf } from '../../support/synth';
import { newTable } from '../../support/table';

const admin = { path: '/admin/**', authorities: ['admin'] };
const styles = { path: '/**/*.css', methods: ['GET'], access: 'public' };
const pathOf = (config) => (typeof config === 'string' ? config : tempFile('config.json', config));
const diffBy =
  (cli) =>
  (old, next, ...flags) =>
    cli(['diff', pathOf(old), pathOf(next), ...flags]);
const [diff, diffInOwnProcess] = [diffBy(runCli), diffBy(keygate)];
const [strict, loose] = [{ rules: [admin, styles] }, { rules: [styles, admin] }];

test('it shows a request with the rule before and after, as text, Markdown or JSON', async () => {
  expect(await diffInOwnProcess(strict, loose)).toEqual({
    code: 0,
    err: '',
    out: [
      'wider     GET,HEAD /admin/x.css',
      '  before  rules[0] /admin/**: key, with admin',
      '  after   rules[0] GET /**/*.css: anyone',
      '',
      '1 wider.\n',
    ].join('\n'),
  });
  expect((await diff(strict, loose, '--markdown')).out).toContain(
    '| **wider** | `GET,HEAD /admin/x.css` | `rules[0] /admin/**: key, with admin` | `rules[0] GET /**/*.css: anyone` |\n',
  );
  expect(JSON.parse((await diff(loose, strict, '--json')).out)).toEqual({
    routes: [expect.objectContaining({ method: 'GET', path: '/admin/x.css', change: 'narrower' })],
  });
  expect((await diff(strict, strict, '--json')).out).toBe('{"routes":[]}\n');
});

test('--fail-on wider trips on a widening by any means and on a doubt, and on nothing else', async () => {
  const renamed = { rules: [{ ...admin, authorities: ['root'] }, styles] };
  const nexts = [
    loose,
    renamed,
    { ...strict, mode: 'report' },
    { ...strict, cache: { memorySeconds: 60 } },
    strict,
    { rules: [admin] },
  ];
  const results = await Promise.all(nexts.map((next) => diff(strict, next, '--fail-on', 'wider')));
  expect(results.map(({ code }) => code)).toEqual([1, 1, 1, 1, 0, 0]);
});

test('a bad config is named', async () => {
  const bad = tempFile('new.json', { rules: [{ path: 'a' }] });
  expect(await diff(strict, bad)).toMatchObject({
    code: 1,
    out: '',
    err: expect.stringContaining(`${bad}: Invalid Keygate config`),
  });
});

test("a config's text stays text", async () => {
  const next = { rules: [{ path: '/**', authorities: ['`<b>|\\|@team\u001b[2J\n#'] }] };
  expect((await diff({}, next)).out).toContain('@team\\u001b[2J\\u000a#\n');
  expect((await diff({}, next, '--markdown')).out).toContain(
    '| `` rules[0] /**: key, with `<b>\\|\\u005c\\|@team\\u001b[2J\\u000a# `` |\n',
  );
});

test('--keys names the active keys that gain or lose', async () => {
  const { store, proxy, tableName } = await newTable();
  const [support, ops, revoked] = await Promise.all(
    [['support'], ['ops'], ['support'], []].map((authorities) => store.create({ owner: 'acme', authorities })),
  );
  await store.revoke(revoked.id);
  const run = (...flags) =>
    diff(
      { rules: [admin], roles: { ops: ['admin'] } },
      { rules: [admin], roles: { support: ['admin'] } },
      '--keys',
      '--table',
      tableName,
      '--endpoint-url',
      proxy.url,
      ...flags,
    );
  const request = [{ method: 'GET', path: '/admin' }];
  const { keys } = JSON.parse((await run('--json')).out);
  expect(keys.sort((a, b) => a.loses.length - b.loses.length)).toEqual([
    { id: support.id, owner: 'acme', gains: request, loses: [] },
    { id: ops.id, owner: 'acme', gains: [], loses: request },
  ]);
  expect((await run()).out).toContain(`${support.id}  acme\n  gains  GET /admin\n`);
  expect((await run('--markdown')).out).toContain(`| \`${ops.id}\` | \`acme\` |  | \`GET /admin\` |\n`);

  proxy.fault = ({ json }) => json(400, { __type: 'AccessDeniedException' });
  expect(await run('--json')).toMatchObject({ code: 1, out: '' });
});

describe('assemblies', () => {
  const app = (propsOf) =>
    assemblyOf(
      (stack) =>
        new Keygate(
          stack,
          'Auth',
          propsOf((id) => new CfnParameter(stack, id).valueAsString),
        ),
    );
  const trusting = (...ids) =>
    app((value) => ({ authenticators: { user: { type: 'jwt', issuer: ids.map(value), audience: null } } }));

  test('deploy-time values are compared by what they refer to', async () => {
    const both = trusting('A', 'B');
    expect((await diff(both, trusting('B', 'A'))).out).toBe('No change in who can call what.\n');
    expect((await diff(trusting('A'), both)).out).toContain(
      'wider     authenticators.user.issuer, as on GET /\n  before  without <B>\n  after   also <B>',
    );
    expect((await diff(trusting('A'), trusting('B'))).out).toMatch(/^other/);
  });

  test('--keys asks for an authority that is not known', async () => {
    const grouped = app((value) => ({ rules: [{ path: '/**', authorities: [value('Group')] }] }));
    expect((await diff({}, grouped, '--keys', '--table', 'unread')).err).toContain('pass --value Group=VALUE');
  });

  test('changed extensions cannot be told, and are not run', async () => {
    const extended = (word) =>
      app(() => ({ extensions: tempFile('x.js', `process.exit(7); exports.before = () => ({ deny: '${word}' });`) }));
    const first = extended('a');
    expect(await diffInOwnProcess(first, extended('b'), '--fail-on', 'wider')).toMatchObject({
      code: 1,
      out: expect.stringMatching(/^other +extensions/),
    });
    expect((await diffInOwnProcess(first, extended('a'), '--fail-on', 'wider')).code).toBe(0);
    expect((await diffInOwnProcess(first, {}, '--fail-on', 'wider')).code).toBe(1);
  });
});
