// The comparison against the real decider, on every request of a small world.
import fc from 'fast-check';
import { compilePolicy } from '../../lib/config/compile-rules';
import { withDefaults } from '../../lib/config/defaults';
import { parseConfig } from '../../lib/config/parse';
import { ABSENT, rejected } from '../../lib/core/authentication';
import { Decider } from '../../lib/core/decide';
import { readPath } from '../../lib/core/path/request-path';
import { compareConfigs } from '../../lib/tools/diff/compare';
import { createKeyComparer } from '../../lib/tools/diff/key-changes';
import { sideOf } from '../support/cli/diff';
import { runs } from './arbitraries';

const METHODS = ['GET', 'POST', 'DELETE'];
const TEXTS = ['a', 'b', 'ab', 'ba', 'aab', 'n', 'nn', 'A'];
const extended = (paths) => paths.flatMap((path) => TEXTS.map((text) => `${path}/${text}`));
const PATHS = [
  '/',
  ...extended(['']),
  ...extended(extended([''])),
  ...extended(extended(['/a', '/b', '/n'])),
  '/a/n/n/n/b',
  '/n/n/n/n',
];
const HOLDINGS = ['r', 'w', 'boss'].reduce((sets, name) => sets.flatMap((set) => [set, [...set, name]]), [[]]);

const segment = fc.constantFrom('a', 'a', 'b', 'ab', '*', '*', 'a*', '*b', '?', '??', 'a?*', '*a*', '{id}', 'a{id}');
const pattern = fc
  .tuple(fc.array(segment, { maxLength: 2 }), fc.constantFrom('', 'start', 'end', 'end'))
  .map(
    ([parts, open]) =>
      `/${[...(open === 'start' ? ['**'] : []), ...parts, ...(open === 'end' ? ['**'] : [])].join('/')}`,
  );
const demand = fc.constantFrom(
  {},
  { access: 'public' },
  { access: 'deny' },
  { access: 'optional' },
  { authorities: ['r'] },
  { authorities: ['r', 'w'] },
  { anyAuthority: ['r', 'w'] },
  { anyOf: ['key'] },
  { anyOf: ['other'], authorities: ['w'] },
  { allOf: ['key', 'other'] },
  { allOf: ['key', 'other'], samePrincipal: true },
);
const rule = fc
  .tuple(pattern, fc.option(fc.subarray(METHODS, { minLength: 1 }), { nil: undefined, freq: 2 }), demand, fc.boolean())
  .map(([path, methods, asked, binds]) => ({
    path,
    methods,
    ...asked,
    ...(binds && path.includes('{id}') && !('access' in asked) && { pathMatches: { id: 'principal' } }),
  }));
const roles = fc.constantFrom({}, {}, { boss: ['r'] }, { boss: ['w'], w: ['r'] });
const authenticators = { key: { type: 'apiKey' }, other: { type: 'custom' } };

function isValid(config) {
  try {
    return Boolean(parseConfig(config));
  } catch {
    return false;
  }
}
const ignorePathCase = fc.constantFrom(false, false, false, true);
const config = fc
  .record({ rules: fc.array(rule, { minLength: 1, maxLength: 4 }), roles, ignorePathCase })
  .map((own) => ({ authenticators, ...own }));
const edited = (old) =>
  fc.oneof(
    config,
    fc.shuffledSubarray(old.rules, { minLength: 1 }).map((rules) => ({ ...old, rules })),
    fc
      .tuple(rule, fc.nat(3), fc.nat(1))
      .map(([one, at, gone]) => ({ ...old, rules: old.rules.toSpliced(at, gone, one) })),
    fc.record({ roles, ignorePathCase }).map((own) => ({ ...old, ...own })),
  );
const pairs = config.filter(isValid).chain((old) => fc.tuple(fc.constant(old), edited(old).filter(isValid)));

/** The real core. A request carries its caller. */
function judgeOf(input) {
  const ask = (name) => (request) => {
    const caller = request.caller[name];
    if (!caller) return ABSENT;
    return caller === 'bad'
      ? rejected('bad')
      : { kind: 'identity', identity: { authenticator: name, metadata: {}, ...caller } };
  };
  const asking = new Map(Object.keys(authenticators).map((name) => [name, ask(name)]));
  const decider = new Decider(compilePolicy(withDefaults(parseConfig(input))), asking, {}, () => ({}));
  const none = () => [];
  return {
    admits: async (method, rawPath, caller) =>
      (await decider.decide({ method, rawPath, caller, headerValues: none, queryValues: none })).status === 200,
    labelOf: (method, path) => decider.rules.match(method, readPath(path).segments)?.rule.label ?? 'no rule',
    variablesOf: (method, path) => [...decider.rules.variables(method, readPath(path).segments).values()],
  };
}

/** Whether some caller gains and some loses. A caller with both credentials counts only if neither would do alone. */
async function truthAt(was, is, method, path) {
  const principals = [...new Set(['nobody', ...was.variablesOf(method, path), ...is.variablesOf(method, path)])].filter(
    Boolean,
  );
  const held = principals.flatMap((principal) => HOLDINGS.map((authorities) => ({ principal, authorities })));
  const second = [...principals, 'else'].map((principal) => ({ principal, authorities: [] }));
  const callers = [
    {},
    { key: 'bad' },
    { other: 'bad' },
    ...held.flatMap((one) => [{ key: one }, { other: one }, ...second.map((other) => ({ key: one, other }))]),
  ];
  const admitted = async (judge, caller) =>
    (await judge.admits(method, path, caller)) ||
    (Boolean(caller.key && caller.other) && (await judge.admits(method, path, { other: caller.other })));
  const truth = { gains: false, loses: false };
  for (const caller of callers) {
    const [before, after] = [await admitted(was, caller), await admitted(is, caller)];
    truth.gains ||= after && !before;
    truth.loses ||= before && !after;
  }
  return truth;
}

test('it misses no difference, and each example is real', async () => {
  let examples = 0;
  await fc.assert(
    fc.asyncProperty(pairs, async ([old, next]) => {
      const [was, is] = [judgeOf(old), judgeOf(next)];
      const { routes, settings } = compareConfigs(sideOf(old), sideOf(next));
      expect(settings).toEqual([]);
      for (const { method, path, change } of routes) {
        const { gains, loses } = await truthAt(was, is, method, path);
        const fitting = [
          ...(gains || loses ? ['other'] : []),
          ...(gains === loses ? [] : [gains ? 'wider' : 'narrower']),
        ];
        if (!fitting.includes(change)) throw new Error(`${method} ${path} is not ${change}`);
        examples++;
      }
      const tried = new Set();
      for (const method of METHODS) {
        for (const path of PATHS) {
          const labels = [was, is].map((judge) => judge.labelOf(method, path));
          const situation = JSON.stringify([
            method,
            labels,
            was.variablesOf(method, path),
            is.variablesOf(method, path),
          ]);
          if (tried.has(situation)) continue;
          tried.add(situation);
          const { gains, loses } = await truthAt(was, is, method, path);
          const shown = routes.filter(
            ({ methods, before, after }) =>
              methods.includes(method) && before.startsWith(`${labels[0]}:`) && after.startsWith(`${labels[1]}:`),
          );
          const misses =
            (gains && shown.every(({ change }) => change === 'narrower')) ||
            (loses && shown.every(({ change }) => change === 'wider'));
          if (misses) throw new Error(`It missed ${method} ${path}`);
        }
      }
    }),
    runs(200),
  );
  expect(examples).toBeGreaterThan(100);
}, 600_000);

test('a key is listed whenever its access changes, with real examples', async () => {
  const keys = fc.record({ owner: fc.constantFrom('a', 'b', 'n'), authorities: fc.constantFrom(...HOLDINGS) });
  await fc.assert(
    fc.asyncProperty(pairs, keys, async ([old, next], { owner, authorities }) => {
      const [was, is] = [judgeOf(old), judgeOf(next)];
      const caller = { key: { principal: owner, authorities } };
      const shift = async ({ method, path }) =>
        Number(await is.admits(method, path, caller)) - Number(await was.admits(method, path, caller));
      const { gains = [], loses = [] } =
        createKeyComparer(sideOf(old), sideOf(next))({ id: 'k', owner, authorities, metadata: {}, hasSecret: false }) ??
        {};
      expect(await Promise.all([...gains, ...loses].map(shift))).toEqual([
        ...gains.map(() => 1),
        ...loses.map(() => -1),
      ]);
      for (const request of METHODS.flatMap((method) => PATHS.map((path) => ({ method, path })))) {
        const moved = await shift(request);
        if (moved !== 0 && (moved > 0 ? gains : loses).length === 0)
          throw new Error(`It missed ${JSON.stringify(request)}`);
      }
    }),
    runs(200),
  );
}, 600_000);
