// What the rules of two configs ask of a caller, and whether that differs.
import { allowsAllOf, createRequirementReader, type Requirement } from '../../config/analysis/requirement';
import type { Segments } from '../../core/path/request-path';
import type { Rule } from '../../core/rules';
import { type Change, classifyChange } from './changes';
import type { Matcher, Side } from './side';

/** Returns what a matcher requires of a request's caller. Without a request, it returns what it requires in general. */
export type Requirements = (
  matcher: Matcher,
  request?: { readonly method: string; readonly segments: Segments },
) => Requirement;

export function compileRequirements(side: Side, adapt: (rule: Rule) => Rule | undefined): Requirements {
  const read = createRequirementReader(side.settings.roles);
  const rules = side.matchers.map(({ rule }) => rule && adapt(rule));
  const general = rules.map((rule) => read(rule));
  return (matcher, request) => {
    if (!request || !matcher.hasBindings) return general[matcher.order] as Requirement;
    const variables = side.chain.variables(request.method, request.segments);
    const pairs = matcher.rule?.pathMatches ?? [];
    const contradicts = pairs.some(([name, source]) =>
      pairs.some(([other, its]) => its === source && variables.get(other) !== variables.get(name)),
    );
    return read(contradicts ? undefined : rules[matcher.order], variables);
  };
}

export function compareRequirements(before: Requirement, after: Requirement): Change | undefined {
  // Two optional rules both let anonymous callers in. They still differ if they read different credentials, since an
  // optional rule refuses a bad credential and identifies a good one.
  if (before.access === 'optional' && after.access === 'optional') {
    const read = ({ credentials }: Requirement) => JSON.stringify(credentials.map((names) => [...names].sort()).sort());
    return read(before) === read(after) && before.samePrincipal === after.samePrincipal ? undefined : 'other';
  }
  return classifyChange(!allowsAllOf(before, after), !allowsAllOf(after, before));
}

/** False only if the two matchers treat alike every request that they share. */
export const mayDiffer = (old: Matcher, next: Matcher, before: Requirements, after: Requirements): boolean =>
  compareRequirements(before(old), after(next)) !== undefined ||
  ((old.hasBindings || next.hasBindings) &&
    (old.shape !== next.shape || bindingPositions(old) !== bindingPositions(next)));

function bindingPositions({ rule, pattern }: Matcher): string {
  const sources = new Map(rule?.pathMatches);
  const sourceOf = (name: string | undefined) => sources.get(name ?? '');
  return JSON.stringify([sourceOf(pattern.openName), pattern.segments.map(({ names }) => names.map(sourceOf))]);
}
