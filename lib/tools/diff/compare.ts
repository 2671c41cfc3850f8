import { pairAuthenticators } from './authenticator-changes';
import { type Difference, mostUrgentFirst, type RouteChange, type SettingChange } from './changes';
import { OverlapSearch } from './overlaps';
import { ruleChanges } from './rule-changes';
import { settingChanges } from './setting-changes';
import type { Side } from './side';

export interface Comparison {
  readonly routes: readonly RouteChange[];
  /** The changes that no single request can show. */
  readonly settings: readonly SettingChange[];
}

/** Finds how two configs differ in whom they let in. Changes that widen access come first. */
export function compareConfigs(before: Side, after: Side): Comparison {
  const search = new OverlapSearch(before, after);
  const authenticators = pairAuthenticators(before.settings, after.settings);
  const { routes, cutShort } = ruleChanges(search, authenticators.sharedNames);

  const changes = settingChanges(before, after, authenticators);
  const settings: SettingChange[] = [...changes.filter(({ shownBy }) => !shownBy), ...cutShort];
  // Look for an example request for each of these. A setting that no request reaches changes nothing, and is left out.
  const lackingExample = new Set(changes.filter(({ shownBy }) => shownBy));
  for (const overlap of lackingExample.size > 0 ? search.among(() => true) : []) {
    for (const pending of lackingExample) {
      const { shownBy, ...change } = pending;
      const request = shownBy?.(overlap);
      if (request && lackingExample.delete(pending)) routes.push({ ...request, ...change, methods: [request.method] });
    }
    if (lackingExample.size === 0) break;
  }
  if (search.gaveUp) {
    const [old, next] = search.gaveUp.map(({ rule }) => rule?.label ?? 'no rule') as [string, string];
    settings.push(...lackingExample, {
      setting: 'rules',
      change: 'other',
      before: old,
      after: `${next}; these overlap in too many ways, so more may differ`,
    });
  }

  const { values } = after.source;
  const readable = <T extends Difference>(one: T): T => ({
    ...one,
    before: values.readable(one.before),
    after: values.readable(one.after),
  });
  return { routes: mostUrgentFirst(routes.map(readable)), settings: mostUrgentFirst(settings.map(readable)) };
}
