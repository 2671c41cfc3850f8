// One item holds all that is counted for a key or an owner, so that one write serves a request. It stays under the
// 1 KB of a write unit, hence the short names: `d20807` counts towards a limit on day 20807, and `ud20807` is its usage.
// `M683_15` counts towards a month that starts on the 15th.

import { Fault } from '../base/errors';
import { PERIODS, type Period } from '../config/types';
import { fromItem } from './item';
import { FORMAT, refuseNewerFormat } from './record';
import { windowAt } from './windows';

export const USAGE_PERIODS = ['day', 'month'] as const;
export type UsagePeriod = (typeof USAGE_PERIODS)[number];

/** How many windows of usage are kept, the current one included. */
export const KEPT_WINDOWS = { day: 35, month: 13 } as const;
/** Credits, ever. */
export const SPENT = 'spent';
/** Requests, ever, whatever they cost. From its growth an instance learns the rate over all instances. */
export const REQUESTS = 'n';
/** Each write raises one of these to a number of its own, and only raises it, so that none can land twice. */
export const STAMPS = Array.from({ length: 12 }, (_, i) => `k${i.toString(36)}`);

const LETTERS: Record<Period, string> = { second: 's', minute: 'm', hour: 'h', day: 'd', month: 'M' };
const COUNT = /^([up]?)([smhdM])(\d+)(?:_(\d+))?$/;
/** A write that was planned in a window may land after it, and must still find the count. */
const LATE_WRITE_MS = 5000;

export type Counts = ReadonlyMap<string, number>;

export interface UsageRecord {
  readonly counts: Counts;
  /** In the order of `STAMPS`, with 0 for one that is not set. */
  readonly stamps: readonly number[];
}

/** It includes what instances have leased and not yet used. */
export const counterName = (period: Period, window: number, renewsOn = 1): string =>
  LETTERS[period] + window + (period === 'month' && renewsOn > 1 ? `_${renewsOn}` : '');

export const usageName = (period: UsagePeriod, window: number): string => `u${counterName(period, window)}`;

/** The part of a month's usage that credits paid for. Only an owner's item has it. */
export const paidName = (month: number): string => `p${counterName('month', month)}`;

/** Whether a count is history for reports, which no decision reads. */
export const isUsageName = (name: string): boolean => name.startsWith('u') || name.startsWith('p');

export function isObsolete(name: string, now: number): boolean {
  const [, isUsage, letter, window, renewsOn = 1] = COUNT.exec(name) ?? [];
  const period = PERIODS.find((one) => LETTERS[one] === letter);
  if (!period) return false;
  return (
    Number(window) + (isUsage ? KEPT_WINDOWS[period as UsagePeriod] : 1) <=
    windowAt(now - LATE_WRITE_MS, period, Number(renewsOn))
  );
}

/** A count that cannot be read must never count as nothing used. */
export function usageIn(item: unknown, id: string): UsageRecord {
  const fields = fromItem(item);
  refuseNewerFormat(fields, `The item ${id}`);
  const counts = Object.entries(fields).filter(([name]) => name === SPENT || name === REQUESTS || COUNT.test(name));
  const [bad] =
    fields.format === FORMAT
      ? ([...counts, ...STAMPS.map((name) => [name, fields[name] ?? 0])].find(
          ([, count]) => !Number.isSafeInteger(count),
        ) ?? [])
      : ['format'];
  if (bad) throw new Fault('corrupt_usage', `The item ${id} has a missing or bad "${bad}"; repair it`);
  return { counts: new Map(counts as [string, number][]), stamps: STAMPS.map((name) => Number(fields[name] ?? 0)) };
}
