import type { Period } from '../config/types';

const LENGTH_MS = { second: 1000, minute: 60_000, hour: 3_600_000, day: 86_400_000 };

/** The fixed UTC window around a moment, in epoch milliseconds. */
export function windowAround(now: number, period: Period): { readonly start: number; readonly end: number } {
  if (period !== 'month') {
    const start = now - (now % LENGTH_MS[period]);
    return { start, end: start + LENGTH_MS[period] };
  }
  const date = new Date(now);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  return { start: Date.UTC(year, month), end: Date.UTC(year, month + 1) };
}
