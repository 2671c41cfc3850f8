import fc from 'fast-check';
import { findUnreachableRules } from '../../lib/config/analysis/coverage';
import { compileRules } from '../../lib/config/compile-rules';
import { withDefaults } from '../../lib/config/defaults';
import { RuleChain } from '../../lib/core/rules';
import { httpEvent, restEvent } from '../../lib/tools/testing';
import { gate, keysOf } from '../support/gate';
import { methods, pathOf, pattern, reachable, runs, segments } from './arbitraries';

const rules = (more = {}) => fc.array(fc.record({ path: pattern, methods, ...more }), { minLength: 1, maxLength: 6 });
const method = fc.constantFrom('GET', 'HEAD', 'POST', 'PUT');

/** The obvious way: a regular expression for each rule, tried in order. */
function naiveMatch(all, verb, parts) {
  for (const [index, rule] of all.entries()) {
    const translate = (part) =>
      part === '**'
        ? '(?:/[^/]+)*'
        : `/${part.replace(/[?*]|\{(\w+)\}/g, (sign, name) => (name ? `(?<${name}>[^/]*)` : sign === '?' ? '[^/]' : '[^/]*'))}`;
    const found = new RegExp(`^${rule.path.split('/').filter(Boolean).map(translate).join('')}$`).exec(
      parts.map((part) => `/${part}`).join(''),
    );
    if (found && (rule.methods?.includes(verb === 'HEAD' ? 'GET' : verb) ?? true)) {
      return { index, variables: { ...found.groups } };
    }
  }
  return undefined;
}

test('the matcher agrees with a naive one, on the rule and on its variables', () => {
  fc.assert(
    fc.property(rules(), method, segments, (all, verb, parts) => {
      const chain = new RuleChain(compileRules(withDefaults({ rules: all })), false);
      const match = chain.match(verb, parts);
      expect(match && { index: match.order, variables: Object.fromEntries(chain.variables(verb, parts)) }).toEqual(
        naiveMatch(all, verb, parts),
      );
    }),
    runs(3000),
  );
});

test('a rule that is called unreachable matches nothing', () => {
  fc.assert(
    fc.property(rules(), fc.array(fc.tuple(method, segments), { minLength: 20 }), (all, requests) => {
      const compiled = compileRules(withDefaults({ rules: all }));
      const unreachable = findUnreachableRules(compiled);
      expect(requests.filter((request) => unreachable.has(compiled[naiveMatch(all, ...request)?.index]))).toEqual([]);
    }),
    runs(500),
  );
});

const escaped = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&');
const RESPELLINGS = [
  (part) => `/${part}`,
  (part) => `//${part}`,
  (part) => `/${part}/`,
  (part) => `/${escaped(part)}`,
  (part) => `/${part.toUpperCase()}`,
  (part) => `/./${part}`,
  (part) => `/b/../${part}`,
  (part) => `/a/%2e%2E/${part}`,
  (part) => `/a/..;/${part}`,
  (part) => `/${part};x=1`,
  (part) => `%2F${part}`,
  (part) => `\\${part}`,
  (part) => `/${part}%00`,
];

test('no respelling of a path gains access', async () => {
  const access = fc.constantFrom('public', 'authenticated', 'deny');
  const spellings = fc.array(fc.constantFrom(...RESPELLINGS), { minLength: 4, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(
      rules({ access }),
      method,
      segments,
      spellings,
      fc.constantFrom(restEvent, httpEvent),
      async (all, verb, parts, spell, build) => {
        const config = { ignorePathCase: true, authenticators: { key: keysOf({ k: [] }) } };
        const { status } = gate(
          { ...config, rules: reachable([...all, { path: '/**', access: 'public' }], { ignorePathCase: true }) },
          { build },
        );
        const respelt = await status(`${verb} /${parts.map((part, i) => spell[i](part)).join('')}`);
        expect([await status(`${verb} ${pathOf(parts)}`), 403]).toContain(respelt);
      },
    ),
    runs(1000),
  );
});
