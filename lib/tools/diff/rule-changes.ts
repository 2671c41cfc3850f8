import type { Demand } from '../../config/analysis/demand';
import { admitsAllOf, demandReader } from '../../config/analysis/demand';
import { isMetered } from '../../config/defaults';
import type { Segments } from '../../core/path/request-path';
import type { Rule } from '../../core/rules';
import type { Change, RouteChange, SettingChange } from './changes';
import { CHANGES, changeOf, together } from './changes';
import { isBound, type Meetings, pathOf } from './meetings';
import type { Line, Side } from './side';

/** Reordering rules that all overlap makes a difference of every pair. */
const MAX_OF_A_KIND = 4000;

/** What a line asks of a request's caller. Without a request, what it asks of any. */
export type Demands = (line: Line, request?: { readonly method: string; readonly segments: Segments }) => Demand;

export function demandsOf(side: Side, adapt: (rule: Rule) => Rule | undefined): Demands {
  const read = demandReader(side.settings.roles);
  const rules = side.lines.map(({ rule }) => rule && adapt(rule));
  const general = rules.map((rule) => read(rule));
  return (line, request) => {
    if (!request || !isBound(line)) return general[line.order] as Demand;
    const variables = side.chain.variables(request.method, request.segments);
    const pairs = line.rule?.pathMatches ?? [];
    const contradicts = pairs.some(([name, source]) =>
      pairs.some(([other, its]) => its === source && variables.get(other) !== variables.get(name)),
    );
    return read(contradicts ? undefined : rules[line.order], variables);
  };
}

export function compareDemands(before: Demand, after: Demand): Change | undefined {
  // Each lets anyone in. But an optional rule refuses a bad credential of the kinds that it reads, and knows a good one.
  if (before.access === 'optional' && after.access === 'optional') {
    const read = ({ credentials }: Demand) => JSON.stringify(credentials.map((names) => [...names].sort()).sort());
    return read(before) === read(after) && before.samePrincipal === after.samePrincipal ? undefined : 'other';
  }
  return changeOf(!admitsAllOf(before, after), !admitsAllOf(after, before));
}

/** False only if the two lines treat alike every request that they share. */
export const mayDiffer = (old: Line, next: Line, before: Demands, after: Demands): boolean =>
  compareDemands(before(old), after(next)) !== undefined ||
  ((isBound(old) || isBound(next)) && (old.shape !== next.shape || placesBound(old) !== placesBound(next)));

/** One request for each way in which a pair of an old and a new rule treat callers differently. */
export function ruleChanges(
  meetings: Meetings,
  sharedNames: ReadonlyMap<string, string>,
): { routes: RouteChange[]; cutShort: SettingChange[] } {
  const { before, after } = meetings;
  const was = demandsOf(before, (rule) => rule);
  const is = demandsOf(after, (rule) => ({
    ...rule,
    authenticators: rule.authenticators.map((name) => sharedNames.get(name) ?? name),
  }));
  const isCounted = isMetered(before.settings) && isMetered(after.settings);
  const costChange = (old: Line, next: Line) => {
    const [from, to] = [old, next].map(({ rule }) =>
      rule && ['authenticated', 'optional'].includes(rule.access) ? rule.cost : Number.NaN,
    ) as [number, number];
    return isCounted ? changeOf(to < from, to > from) : undefined;
  };
  const [describeOld, describeNext] = [describer(before, isCounted), describer(after, isCounted)];

  const changes: RouteChange[] = [];
  const shown = new Set<string>();
  const counts = { wider: 0, other: 0, narrower: 0 };
  const isWanted = (old: Line, next: Line) => {
    const change = together(compareDemands(was(old), is(next)), costChange(old, next));
    if (change && !isBound(old) && !isBound(next)) return counts[change] < MAX_OF_A_KIND;
    return change !== undefined || mayDiffer(old, next, was, is);
  };
  for (const { old, next, segments, methods } of meetings.among(isWanted)) {
    const request = { method: methods[0] as string, segments };
    const change = together(compareDemands(was(old, request), is(next, request)), costChange(old, next));
    const idOf = (method: string) => `${old.order} ${next.order} ${change} ${method}`;
    const [method, ...others] = change ? methods.filter((one) => !shown.has(idOf(one))) : [];
    if (!change || !method) continue;
    for (const one of methods) shown.add(idOf(one));
    counts[change]++;
    changes.push({
      method,
      path: pathOf(segments),
      change,
      before: describeOld(old),
      after: describeNext(next),
      methods: [method, ...others],
    });
  }
  const cutShort = CHANGES.filter((change) => counts[change] >= MAX_OF_A_KIND).map((change) => ({
    setting: 'rules',
    change,
    before: 'many that overlap',
    after: `only the first ${counts[change]} differences of this kind are listed`,
  }));
  return { routes: changes, cutShort };
}

function placesBound({ rule, pattern }: Line): string {
  const sources = new Map(rule?.pathMatches);
  const sourceOf = (name: string | undefined) => sources.get(name ?? '');
  return JSON.stringify([sourceOf(pattern.openName), pattern.segments.map(({ names }) => names.map(sourceOf))]);
}

/** Such as `rules[1] /orders/**: key or user, with orders:read or admin`. */
function describer({ settings }: Side, showsCost: boolean): (line: Line) => string {
  const read = demandReader(settings.roles);
  return ({ rule }) => {
    if (!rule) return 'no rule: no one';
    const { label, access, authenticators, needsAll, samePrincipal, pathMatches, cost } = rule;
    if (access === 'public' || access === 'deny') return `${label}: ${access === 'public' ? 'anyone' : 'no one'}`;
    const credentials = authenticators.join(needsAll ? ' and ' : ' or ') + (samePrincipal ? ' of one principal' : '');
    const parts = [
      access === 'optional' ? `anyone, but not with a bad ${credentials}` : credentials,
      ...read(rule).authorities.map((names) => `with ${[...names].join(' or ')}`),
      ...pathMatches.map(([name, source]) => `whose ${source} is {${name}}`),
      ...(showsCost && cost !== 1 ? [`at cost ${cost}`] : []),
    ];
    return `${label}: ${parts.join(', ')}`;
  };
}
