import { KeygateError } from '../base/errors';
import { suggestion } from '../base/suggestion';
import { quoted } from '../base/text';
import { findUnreachableRules } from './analysis/coverage';
import { compileRules } from './compile-rules';
import { listOf, type Settings } from './defaults';
import { isDeferred } from './deployment/deferred';
import { parsePattern } from './parse-pattern';
import type { RuleConfig } from './types';

const MAX_PATTERNS = 2000;
const MAX_SEGMENTS = 32;
const IDENTITY_FIELDS = ['authorities', 'anyAuthority', 'pathMatches'] as const;
const CREDENTIAL_FIELDS = ['anyOf', 'allOf', 'failureStatus', 'cost', ...IDENTITY_FIELDS] as const;

/** Lists the problems in the rules that the schema cannot find, such as a rule that can never match. */
export function findRuleProblems(settings: Settings): string[] {
  if (settings.rules.flatMap(({ path }) => path).length > MAX_PATTERNS) {
    return [`rules has more than ${MAX_PATTERNS} path patterns; merge some with * or **`];
  }
  const authenticators = Object.keys(settings.authenticators);
  const problems = settings.rules.flatMap((rule, i) =>
    [...findPathProblems(rule), ...findFieldProblems(rule, authenticators)].map((problem) => `rules[${i}]${problem}`),
  );
  if (problems.length > 0) return problems;

  return [...findUnreachableRules(compileRules(settings))].map(
    ([rule, shadows]) =>
      `${rule.label} can never match, as ${shadows.map(({ label }) => label).join(' and ')} comes first; move it up or remove it`,
  );
}

function* findPathProblems(rule: RuleConfig): Iterable<string> {
  for (const text of listOf(rule.path)) {
    if (isDeferred(text)) {
      yield '.path must be known at synth time; use a plain text, not a CDK token';
      continue;
    }
    try {
      const { variables, segments } = parsePattern(text);
      if (segments.length > MAX_SEGMENTS) yield `.path ${quoted(text)} has more than ${MAX_SEGMENTS} segments; use **`;
      for (const name of Object.keys(rule.pathMatches ?? {}).filter((wanted) => !variables.includes(wanted))) {
        yield `.pathMatches names ${quoted(name)}, which ${quoted(text)} lacks; write that variable in the path, in { }`;
      }
    } catch (error) {
      if (!(error instanceof KeygateError)) throw error;
      yield `.path ${error.message}`;
    }
  }
}

function* findFieldProblems(rule: RuleConfig, authenticators: readonly string[]): Iterable<string> {
  for (const field of ['anyOf', 'allOf'] as const) {
    const names = rule[field] ?? [];
    for (const name of names.filter((given) => !authenticators.includes(given))) {
      yield `.${field} names an unknown authenticator ${quoted(name)}; ${suggestion(name, authenticators)}`;
    }
    if (new Set(names).size < names.length) yield `.${field} names an authenticator twice; remove one`;
  }
  if (rule.anyOf && rule.allOf) yield ' has both anyOf and allOf; keep one';
  if (rule.samePrincipal && !rule.allOf) {
    yield '.samePrincipal compares the credentials of allOf; add allOf or remove it';
  }

  const { access = 'authenticated' } = rule;
  const unchecked = {
    authenticated: [],
    optional: IDENTITY_FIELDS,
    public: CREDENTIAL_FIELDS,
    deny: CREDENTIAL_FIELDS,
  }[access];
  for (const field of unchecked.filter((name) => rule[name] !== undefined)) {
    yield `.${field} would not be enforced with access "${access}"; remove one of the two`;
  }
}
