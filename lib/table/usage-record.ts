// One item holds all that is counted for a key or an owner, so that one write serves a request. A write unit covers 1 KB
// of the whole item, hence the short names: `d20807` counts towards a limit on day 20807, and `ud20807` is that day's usage.
// `M683_15` counts towards a month that starts on the 15th, and `pM683` is what credits paid for in month 683.

import { Fault } from '../base/errors';
import { PERIODS, type Period } from '../config/types';
import { fromItem } from './item';
import { unpackDays } from './past-days';
import { FORMAT, refuseNewerFormat } from './record';
import { windowAt } from './windows';

export const USAGE_PERIODS = ['day', 'month'] as const;
export type UsagePeriod = (typeof USAGE_PERIODS)[number];

/** How many windows of usage are kept, the current one included. */
export const KEPT_WINDOWS = { day: 35, month: 13 } as const;
/** The attribute with the total of all credits ever spent. */
export const SPENT = 'spent';
/** The attribute with the total of all requests, whatever they cost. Its growth gives the rate over all instances. */
export const REQUESTS = 'n';
/** The attribute with the usage of past days, as `packDays` writes it. */
export const PAST_DAYS = 'past';
/** The attribute with the latest value of any stamp that was removed from the item. */
export const WATERMARK = 'w';

/**
 * Each instance that writes keeps a stamp in the item, which stops a write from landing twice. The stamp's name is
 * three random letters.
 */
const STAMP = /^[A-Z][A-Za-z]{2}$/;
/** Earlier releases share twelve stamps, in microseconds. They may run beside this one during a deploy. */
const LEGACY_STAMP = /^k[0-9ab]$/;

const LETTERS: Record<Period, string> = { second: 's', minute: 'm', hour: 'h', day: 'd', month: 'M' };
const COUNT = /^([upo]?)([smhdM])(\d+)(?:_(\d+))?$/;
/** A count is kept this long after its window, since a write that was planned in the window may land after it. */
const LATE_WRITE_MS = 5000;

export type Counts = ReadonlyMap<string, number>;

/** A usage item as it is stored. */
export interface StoredUsage {
  /** The counts, apart from the days in `pastDays`. After a late settlement, a day can have units in both. */
  readonly counts: Counts;
  readonly pastDays?: string;
  /** Epoch milliseconds, by the stamp's name. */
  readonly stamps: ReadonlyMap<string, number>;
  readonly legacyStamps: ReadonlyMap<string, number>;
  readonly watermark?: number;
}

/** The name of a limit's counter in one window. Its count includes what instances have leased and not yet used. */
export const counterName = (period: Period, window: number, renewsOn = 1): string =>
  LETTERS[period] + window + (period === 'month' && renewsOn > 1 ? `_${renewsOn}` : '');

export const usageName = (period: UsagePeriod, window: number): string => `u${counterName(period, window)}`;

/** The name of the count of a month's usage that credits paid for. Only an owner's item has it. */
export const paidName = (month: number): string => `p${counterName('month', month)}`;

/** The name of the count of a key's monthly usage that no owner's item counted, and that no report therefore bills. */
export const ownerlessName = (month: number): string => `o${counterName('month', month)}`;

/** Whether a count is history for reports, which no decision reads. */
export const isUsageName = (name: string): boolean => 'upo'.includes(name.charAt(0));

/** Whether a count is a month's usage. Each unit is in exactly one such count. */
export const isMonthlyUsageName = (name: string): boolean => name.startsWith('uM');

export function isObsolete(name: string, now: number): boolean {
  const [, isUsage, letter, window, renewsOn = 1] = COUNT.exec(name) ?? [];
  const period = PERIODS.find((one) => LETTERS[one] === letter);
  if (!period) return false;
  return (
    Number(window) + (isUsage ? KEPT_WINDOWS[period as UsagePeriod] : 1) <=
    windowAt(now - LATE_WRITE_MS, period, Number(renewsOn))
  );
}

/** The day number in the name of a day's usage count. Undefined for any other name. */
export const dayOfUsageName = (name: string): number | undefined =>
  name.startsWith('ud') ? Number(name.slice(2)) : undefined;

/** Throws on a bad number, since a count that cannot be read must never be taken for zero. */
export function parseStoredUsage(item: unknown, id: string): StoredUsage {
  const fields = fromItem(item);
  refuseNewerFormat(fields, `The item ${id}`);
  if (fields.format !== FORMAT) throw corrupt(id, 'format');
  const pick = (isWanted: (name: string) => boolean) => {
    const numbers = new Map<string, number>();
    for (const name of Object.keys(fields).filter(isWanted)) {
      if (!Number.isSafeInteger(fields[name])) throw corrupt(id, name);
      numbers.set(name, fields[name] as number);
    }
    return numbers;
  };
  const pastDays = fields[PAST_DAYS];
  if (pastDays !== undefined && typeof pastDays !== 'string') throw corrupt(id, PAST_DAYS);
  return {
    counts: pick((name) => name === SPENT || name === REQUESTS || COUNT.test(name)),
    pastDays,
    stamps: pick((name) => STAMP.test(name)),
    legacyStamps: pick((name) => LEGACY_STAMP.test(name)),
    watermark: pick((name) => name === WATERMARK).get(WATERMARK),
  };
}

/** All of an item's counts, with each past day under its own name. */
export function parseUsageItem(item: unknown, id: string): { readonly counts: Counts } {
  const stored = parseStoredUsage(item, id);
  const pastDays = stored.pastDays === undefined ? [] : unpackDays(stored.pastDays);
  if (!pastDays) throw corrupt(id, PAST_DAYS);
  const counts = new Map(stored.counts);
  for (const [day, units] of pastDays) {
    const name = usageName('day', day);
    counts.set(name, (counts.get(name) ?? 0) + units);
  }
  return { counts };
}

const corrupt = (id: string, name: string): Fault =>
  new Fault('corrupt_usage', `The item ${id} has a missing or bad "${name}"; repair it`);
