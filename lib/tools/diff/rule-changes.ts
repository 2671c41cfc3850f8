import { createRequirementReader, describeCredentials, readsCredentials } from '../../config/analysis/requirement';
import { isMetered } from '../../config/defaults';
import { CHANGES, classifyChange, combineChanges, type RouteChange, type SettingChange } from './changes';
import { formatPath, type OverlapSearch } from './overlaps';
import { compareRequirements, compileRequirements, mayDiffer } from './requirements';
import type { Matcher, Side } from './side';

/** Bounds the output. When rules that all overlap are reordered, every pair of them is a difference. */
const MAX_CHANGES_OF_A_KIND = 4000;

/** Finds an example request for each way in which an old rule and a new rule treat callers differently. */
export function ruleChanges(
  search: OverlapSearch,
  sharedNames: ReadonlyMap<string, string>,
): { routes: RouteChange[]; cutShort: SettingChange[] } {
  const { before, after } = search;
  const was = compileRequirements(before, (rule) => rule);
  const is = compileRequirements(after, (rule) => ({
    ...rule,
    authenticators: rule.authenticators.map((name) => sharedNames.get(name) ?? name),
  }));
  const isCounted = isMetered(before.settings) && isMetered(after.settings);
  const costOf = ({ rule }: Matcher) => (isCounted && rule && readsCredentials(rule) ? rule.cost : Number.NaN);
  const costChange = (old: Matcher, next: Matcher) =>
    classifyChange(costOf(next) < costOf(old), costOf(next) > costOf(old));
  const [describeOld, describeNext] = [createRuleDescriber(before, isCounted), createRuleDescriber(after, isCounted)];

  const changes: RouteChange[] = [];
  const shown = new Set<string>();
  const counts = { wider: 0, other: 0, narrower: 0 };
  const isWanted = (old: Matcher, next: Matcher) => {
    const change = combineChanges(compareRequirements(was(old), is(next)), costChange(old, next));
    if (change && !old.hasBindings && !next.hasBindings) return counts[change] < MAX_CHANGES_OF_A_KIND;
    return change !== undefined || mayDiffer(old, next, was, is);
  };
  for (const { old, next, segments, methods } of search.among(isWanted)) {
    const request = { method: methods[0] as string, segments };
    const change = combineChanges(compareRequirements(was(old, request), is(next, request)), costChange(old, next));
    const idOf = (method: string) => `${old.order} ${next.order} ${change} ${method}`;
    const [method, ...others] = change ? methods.filter((one) => !shown.has(idOf(one))) : [];
    if (!change || !method) continue;
    for (const one of methods) shown.add(idOf(one));
    counts[change]++;
    changes.push({
      method,
      path: formatPath(segments),
      change,
      before: describeOld(old),
      after: describeNext(next),
      methods: [method, ...others],
    });
  }
  const cutShort = CHANGES.filter((change) => counts[change] >= MAX_CHANGES_OF_A_KIND).map((change) => ({
    setting: 'rules',
    change,
    before: 'many that overlap',
    after: `only the first ${counts[change]} differences of this kind are listed`,
  }));
  return { routes: changes, cutShort };
}

/** Returns a function that describes a rule, such as `rules[1] /orders/**: key or user, with orders:read or admin`. */
function createRuleDescriber({ settings }: Side, showsCost: boolean): (matcher: Matcher) => string {
  const read = createRequirementReader(settings.roles);
  return ({ rule }) => {
    if (!rule) return 'no rule: no one';
    const { label, access, samePrincipal, pathMatches, cost } = rule;
    if (access === 'public' || access === 'deny') return `${label}: ${access === 'public' ? 'anyone' : 'no one'}`;
    const credentials = describeCredentials(rule) + (samePrincipal ? ' of one principal' : '');
    const parts = [
      access === 'optional' ? `anyone, but not with a bad ${credentials}` : credentials,
      ...read(rule).authorities.map((names) => `with ${[...names].join(' or ')}`),
      ...pathMatches.map(([name, source]) => `whose ${source} is {${name}}`),
      ...(showsCost && cost !== 1 ? [`at cost ${cost}`] : []),
    ];
    return `${label}: ${parts.join(', ')}`;
  };
}
