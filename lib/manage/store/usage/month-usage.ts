import { type Counts, paidName, usageName } from '../../../table/usage-record';

export interface MonthUsage {
  readonly used: number;
  /**
   * The part of `used` that credits paid for. Only an owner has it. It is absent where there is none, and leaves out
   * what an earlier release counted.
   */
  readonly paid?: number;
}

/**
 * `paid` is capped at `used`, since an earlier release, which runs beside this one during a deploy, changes only
 * `used`.
 */
export function readMonthUsage(counts: Counts, window: number): MonthUsage {
  const used = Math.max(0, counts.get(usageName('month', window)) ?? 0);
  const paid = Math.min(used, counts.get(paidName(window)) ?? 0);
  return paid > 0 ? { used, paid } : { used };
}
