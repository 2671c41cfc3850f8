import { isoTime } from '../../../base/iso-time';
import { ownerId, usageId } from '../../../table/layout';
import { counterName, parseUsageItem, type UsagePeriod } from '../../../table/usage-record';
import { startOf, windowAt } from '../../../table/windows';
import type { Tables } from '../tables';

/** What counts towards a limit in its present window. Unlike usage, it leaves out what credits paid as overage. */
export type LimitCounts = Record<
  UsagePeriod,
  { readonly used: number; readonly startedAt: string; readonly resetsAt: string }
>;

/**
 * Loads the counts for the key's own plan if `keyId` is given, and otherwise for the owner's plan. In both cases the
 * month starts on the owner's renewal day.
 */
export async function loadLimitCounts(
  { items, keys, owners }: Tables,
  of: { readonly owner?: string; readonly keyId: string } | { readonly owner: string; readonly keyId?: undefined },
): Promise<LimitCounts> {
  const subject = of.keyId === undefined ? ownerId(of.owner) : ((await keys.require(of.keyId)).countedAs ?? of.keyId);
  const [item, owner] = await Promise.all([
    items.get(usageId(subject)),
    of.owner === undefined ? undefined : owners.get(of.owner),
  ]);
  const counts = item && parseUsageItem(item, usageId(subject)).counts;
  const renewsOn = owner?.renewsOn;
  const readCount = (period: UsagePeriod) => {
    const window = windowAt(Date.now(), period, renewsOn);
    return {
      used: Math.max(0, counts?.get(counterName(period, window, renewsOn)) ?? 0),
      startedAt: isoTime(startOf(window, period, renewsOn)),
      resetsAt: isoTime(startOf(window + 1, period, renewsOn)),
    };
  };
  return { day: readCount('day'), month: readCount('month') };
}
