import { invalidInput, refuseUnknownOptions } from '../../../base/errors';
import { isObject } from '../../../base/json';
import { ownerId, usageId } from '../../../table/layout';
import { isMonth } from '../../../table/report-record';
import { usageIn, usageName } from '../../../table/usage-record';
import { windowAt } from '../../../table/windows';
import { checkedOwner } from '../fields';
import { keyIdOf } from '../keys/key-records';
import { reportUsage, type SendLine } from '../reports/report';
import type { BilledMonths } from '../reports/report-progress';
import { allUnreported, type Unreported, unreportedIn } from '../reports/unreported';
import type { Tables } from '../tables';
import { checkedMonth, keptWindows, labelOf } from './kept-windows';
import { listMonthTotals, type MonthTotal } from './month-totals';
import { type MonthUsage, readMonthUsage } from './month-usage';

/** Oldest first, ending with today in UTC. */
export interface Usage {
  readonly days: readonly { readonly date: string; readonly used: number }[];
  readonly months: readonly (MonthUsage & { readonly month: string })[];
}

export interface ReportOptions {
  /**
   * The first month to bill, such as `2026-12`. It may be older than the 13 that are kept, so it can stay as it is.
   * No change of it reports a unit twice.
   */
  readonly since: string;
  /**
   * The last month to bill. Later usage waits for a later run. A pending line is sent again whatever its months.
   * @default - all usage up to now
   */
  readonly until?: string;
  /**
   * Told of each key whose own plan counted usage that is not on its owner's lines.
   * @default - the store's `onWarning`
   */
  readonly onWarning?: (message: string) => void;
}

/** What was used, in the units of rules' `cost`. It is kept for each key and owner that has a plan or credits. */
export class UsageStore {
  constructor(private readonly tables: Tables) {}

  async ofOwner(name: string): Promise<Usage> {
    return this.of(ownerId(checkedOwner(name)));
  }

  /** A line of rotated keys shares one count. */
  async ofKey(id: string): Promise<Usage> {
    const record = await this.tables.keys.require(keyIdOf(id));
    return this.of(record.countedAs ?? record.id);
  }

  /** Every owner and key that used anything in a month such as `2026-12`. It scans the table. */
  ofMonth(month: string): AsyncIterable<MonthTotal> {
    return listMonthTotals(this.tables, checkedMonth(month));
  }

  /**
   * Calls `send` with each owner's usage since its last report, for several owners at a time. A line whose sending
   * failed or was cut short is sent again by the next run, with the same `id` and `amount`. Runs may overlap. One
   * owner's failure stops no other, and the call then throws. It scans the table.
   */
  async report(options: ReportOptions, send: SendLine): Promise<void> {
    const billed = checkBilledMonths(options, ['onWarning']);
    if (typeof send !== 'function') throw invalidInput('report needs a function that sends a line');
    return reportUsage(this.withWarningsTo(options), billed, send);
  }

  /** Every owner for which `report` would send anything, and its warnings. It scans the table, and changes nothing. */
  unreported(options: ReportOptions): AsyncIterable<Unreported> {
    const billed = checkBilledMonths(options, ['onWarning']);
    return allUnreported(this.withWarningsTo(options), billed);
  }

  /** With no options, `since` is that of the owner's last report, or else the first month that is kept. It looks at no keys. */
  async unreportedOf(name: string, options?: Omit<ReportOptions, 'onWarning'>): Promise<Unreported> {
    const billed = options === undefined ? undefined : checkBilledMonths(options);
    return unreportedIn(await this.tables.reports.stateOf(checkedOwner(name)), billed);
  }

  private withWarningsTo({ onWarning = this.tables.warn }: ReportOptions): Tables {
    if (typeof onWarning !== 'function') throw invalidInput('onWarning must be a function that takes a message');
    return { ...this.tables, warn: onWarning };
  }

  private async of(subject: string): Promise<Usage> {
    const item = await this.tables.items.get(usageId(subject));
    const counts = item ? usageIn(item, usageId(subject)).counts : new Map<string, number>();
    const usedOn = (day: number) => Math.max(0, counts.get(usageName('day', day)) ?? 0);
    return {
      days: keptWindows('day').map((day) => ({ date: labelOf(day, 'day'), used: usedOn(day) })),
      months: keptWindows('month').map((month) => ({
        month: labelOf(month, 'month'),
        ...readMonthUsage(counts, month),
      })),
    };
  }
}

function checkBilledMonths(options: ReportOptions, otherOptions: readonly string[] = []): BilledMonths {
  if (!isObject(options as unknown)) throw invalidInput("Give the first month to bill as { since: 'YYYY-MM' }");
  refuseUnknownOptions(options, ['since', 'until', ...otherOptions]);
  const { since, until } = options;
  const latest = labelOf(windowAt(Date.now(), 'month'), 'month');
  // One that is no longer kept is fine, or a scheduled report would stop a year after it began.
  if (!isMonth(since) || since > latest) {
    throw invalidInput(`since, the first month to bill, must be a month such as ${latest}, and no later than that`);
  }
  if (until !== undefined && (!isMonth(until) || until < since)) {
    throw invalidInput(`until, the last month to bill, must be a month such as ${latest}, and no earlier than since`);
  }
  return { since, until };
}
