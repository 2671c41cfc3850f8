import { invalidInput } from '../../../base/errors';
import { isoTime } from '../../../base/iso-time';
import { KEPT_WINDOWS, type UsagePeriod } from '../../../table/usage-record';
import { startOf, windowAt } from '../../../table/windows';

/** The days or months whose usage is kept, oldest first. */
export function keptWindows(period: UsagePeriod): number[] {
  const first = windowAt(Date.now(), period) - KEPT_WINDOWS[period] + 1;
  return Array.from({ length: KEPT_WINDOWS[period] }, (_, i) => first + i);
}

export const formatWindowLabel = (window: number, period: UsagePeriod): string =>
  isoTime(startOf(window, period)).slice(0, period === 'day' ? 10 : 7);

export const keptMonths = (): string[] => keptWindows('month').map((month) => formatWindowLabel(month, 'month'));

export const windowOfMonth = (month: string): number => windowAt(Date.parse(month), 'month');

export function checkedMonth(month: unknown): string {
  const kept = keptMonths();
  if (kept.includes(month as string)) return month as string;
  throw invalidInput(`month must be one of the months that are kept, from ${kept[0]} to ${kept.at(-1)}`);
}
