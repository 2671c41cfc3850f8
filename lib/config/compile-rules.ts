// Turns the config's rules into the form that the core matches: patterns parsed, and defaults filled in.

import type { Policy } from '../core/policy';
import type { Rule } from '../core/rules';
import { listOf, type Settings } from './defaults';
import { parsePattern } from './parse-pattern';

export function compileRules({ rules, authenticators, ignorePathCase }: Settings): Rule[] {
  const everyAuthenticator = Object.keys(authenticators);
  return rules.map((rule, index) => ({
    label: [`rules[${index}]`, rule.methods?.join(), listOf(rule.path).join(' ')].filter(Boolean).join(' '),
    patterns: listOf(rule.path).map((text) => parsePattern(text, ignorePathCase)),
    methods: rule.methods && new Set(rule.methods.includes('GET') ? [...rule.methods, 'HEAD'] : rule.methods),
    access: rule.access ?? 'authenticated',
    authenticators: rule.allOf ?? rule.anyOf ?? everyAuthenticator,
    needsAll: rule.allOf !== undefined,
    samePrincipal: rule.samePrincipal ?? false,
    authorities: rule.authorities ?? [],
    anyAuthority: rule.anyAuthority ?? [],
    pathMatches: Object.entries(rule.pathMatches ?? {}),
    failureStatus: rule.failureStatus ?? 401,
    cost: rule.cost ?? 1,
  }));
}

export const compilePolicy = (settings: Settings): Policy => ({
  rules: compileRules(settings),
  roles: settings.roles,
  ignorePathCase: settings.ignorePathCase ?? false,
  pathMayContain: settings.pathMayContain ?? [],
  passesPreflights: settings.cors !== undefined,
});
