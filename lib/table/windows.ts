import { isCount } from '../base/json';
import { UNIT_MS } from '../base/time';
import type { Period } from '../config/types';

export const isRenewalDay = (day: unknown): day is number => isCount(day) && day >= 1 && day <= 31;

/**
 * The number of the fixed UTC window that contains `now`, counted from 1970. Times are epoch milliseconds, and a month
 * starts on the day `renewsOn`.
 */
export function windowAt(now: number, period: Period, renewsOn = 1): number {
  if (period !== 'month') return Math.floor(now / UNIT_MS[period]);
  const date = new Date(now);
  const month = (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
  return renewsOn > 1 && now < startOf(month, period, renewsOn) ? month - 1 : month;
}

export function startOf(window: number, period: Period, renewsOn = 1): number {
  if (period !== 'month') return window * UNIT_MS[period];
  // A short month renews on its last day. `Date.UTC` gives that for day 0 of the next month.
  return Math.min(Date.UTC(1970, window, renewsOn), Date.UTC(1970, window + 1, 0));
}
