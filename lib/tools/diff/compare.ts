import { pairAuthenticators } from './authenticator-traits';
import type { RouteChange, SettingChange } from './changes';
import { CHANGES } from './changes';
import { Meetings } from './meetings';
import { ruleChanges } from './rule-changes';
import { settingChanges } from './setting-changes';
import type { Side } from './side';

export interface Comparison {
  readonly routes: readonly RouteChange[];
  /** What no one request shows. */
  readonly settings: readonly SettingChange[];
}

/** How two configs differ in whom they let in, the widenings first. */
export function compareConfigs(before: Side, after: Side): Comparison {
  const meetings = new Meetings(before, after);
  const authenticators = pairAuthenticators(before.settings, after.settings);
  const { routes, cutShort } = ruleChanges(meetings, authenticators.sharedNames);

  const changes = settingChanges(before, after, authenticators);
  const settings: SettingChange[] = [...changes.filter(({ shownBy }) => !shownBy), ...cutShort];
  // One that no request comes to changes nothing.
  const unplaced = new Set(changes.filter(({ shownBy }) => shownBy));
  for (const meeting of unplaced.size > 0 ? meetings.among(() => true) : []) {
    for (const placed of unplaced) {
      const { shownBy, ...change } = placed;
      const request = shownBy?.(meeting);
      if (request && unplaced.delete(placed)) routes.push({ ...request, ...change, methods: [request.method] });
    }
    if (unplaced.size === 0) break;
  }
  if (meetings.gaveUp) {
    const [old, next] = meetings.gaveUp.map(({ rule }) => rule?.label ?? 'no rule') as [string, string];
    settings.push(...unplaced, {
      setting: 'rules',
      change: 'other',
      before: old,
      after: `${next}; these overlap in too many ways, so more may differ`,
    });
  }

  const readable = <T extends Omit<SettingChange, 'setting'>>(list: readonly T[]) =>
    list
      .map((one) => ({
        ...one,
        before: after.source.values.readable(one.before),
        after: after.source.values.readable(one.after),
      }))
      .sort((a, b) => CHANGES.indexOf(a.change) - CHANGES.indexOf(b.change));
  return { routes: readable(routes), settings: readable(settings) };
}
