import type { Period } from '../config/types';

const LENGTH_MS = { second: 1000, minute: 60_000, hour: 3_600_000, day: 86_400_000 };

/** Fixed UTC windows are numbered from 1970. Times are epoch milliseconds. */
export function windowAt(now: number, period: Period): number {
  if (period !== 'month') return Math.floor(now / LENGTH_MS[period]);
  const date = new Date(now);
  return (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
}

export const startOf = (window: number, period: Period): number =>
  period === 'month' ? Date.UTC(1970, window) : window * LENGTH_MS[period];
