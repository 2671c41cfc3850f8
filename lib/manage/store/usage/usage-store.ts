import { invalidInput, refuseUnknownOptions } from '../../../base/errors';
import { isObject } from '../../../base/json';
import { ownerId, usageId } from '../../../table/layout';
import { isMonth } from '../../../table/report-record';
import { parseUsageItem, usageName } from '../../../table/usage-record';
import { windowAt } from '../../../table/windows';
import { checkedOwner } from '../fields';
import { resolveKeyId } from '../keys/key-records';
import { reportUsage, type SendLine } from '../reports/report';
import type { BilledMonths } from '../reports/report-progress';
import { allUnreported, computeUnreported, type Unreported } from '../reports/unreported';
import type { Tables } from '../tables';
import { checkedMonth, formatWindowLabel, keptWindows } from './kept-windows';
import { listMonthTotals, type MonthTotal } from './month-totals';
import { type MonthUsage, readMonthUsage } from './month-usage';

/** The units used on each kept day and in each kept month. Both lists are oldest first, and end with today in UTC. */
export interface Usage {
  readonly days: readonly { readonly date: string; readonly used: number }[];
  readonly months: readonly (MonthUsage & { readonly month: string })[];
}

export interface ReportOptions {
  /**
   * The first month to bill, such as `2026-12`. It may be older than the 13 months that are kept, so a scheduled report
   * never has to change it. Changing it never reports a unit twice.
   */
  readonly since: string;
  /**
   * The last month to bill. Later usage waits for a later run. A pending line is sent again whatever its months.
   * @default - all usage up to now
   * @example
   * ```ts
   * await store.usage.report({ since: '2026-01', until: '2026-11' }, (line) => sendToBilling(line));
   * ```
   */
  readonly until?: string;
  /**
   * Called for each key whose own plan counted usage that is not on its owner's lines.
   * @default - the store's `onWarning`
   */
  readonly onWarning?: (message: string) => void;
}

/**
 * Reads and reports usage, as `KeyStore.usage`. Usage is counted in the units of rules' `cost`, for each key and owner
 * that has a plan or credits.
 * @example
 * ```ts
 * const { months } = await store.usage.ofOwner('acme');
 * console.log(`Used this month: ${months.at(-1)?.used}`);
 * ```
 */
export class UsageStore {
  constructor(private readonly tables: Tables) {}

  /**
   * Returns an owner's usage by day and by month.
   * @example
   * ```ts
   * const { days, months } = await store.usage.ofOwner('acme');
   * ```
   */
  async ofOwner(name: string): Promise<Usage> {
    return this.loadUsage(ownerId(checkedOwner(name)));
  }

  /**
   * Returns a key's usage by day and by month. A key and its successors share one count.
   * @example
   * ```ts
   * const { days, months } = await store.usage.ofKey(keyId);
   * ```
   */
  async ofKey(id: string): Promise<Usage> {
    const record = await this.tables.keys.require(resolveKeyId(id));
    return this.loadUsage(record.countedAs ?? record.id);
  }

  /**
   * Yields a total for every owner and key that used anything in a month such as `2026-12`. It scans the table.
   * @example
   * ```ts
   * for await (const { owner, key, used } of store.usage.ofMonth('2026-12')) console.log(owner, key, used);
   * ```
   */
  ofMonth(month: string): AsyncIterable<MonthTotal> {
    return listMonthTotals(this.tables, checkedMonth(month));
  }

  /**
   * Calls `send` with each owner's usage since its last report, for several owners at a time. A line whose sending
   * failed or was cut short is sent again by the next run, with the same `id` and `amount`. Runs may overlap. One
   * owner's failure stops no other, and the call then throws. It scans the table.
   * @example
   * ```ts
   * await store.usage.report({ since: '2026-12' }, async ({ id, owner, amount }) => {
   *   await billing.recordUsage({ customer: owner, quantity: amount, idempotencyKey: id });
   * });
   * ```
   */
  async report(options: ReportOptions, send: SendLine): Promise<void> {
    const billed = checkBilledMonths(options, ['onWarning']);
    if (typeof send !== 'function') throw invalidInput('report needs a function that sends a line');
    return reportUsage(this.withWarningsTo(options), billed, send);
  }

  /**
   * Yields every owner for which `report` would send anything, and gives the same warnings. It scans the table, and
   * changes nothing.
   * @example
   * ```ts
   * for await (const { owner, amount } of store.usage.unreported({ since: '2026-12' })) console.log(owner, amount);
   * ```
   */
  unreported(options: ReportOptions): AsyncIterable<Unreported> {
    const billed = checkBilledMonths(options, ['onWarning']);
    return allUnreported(this.withWarningsTo(options), billed);
  }

  /**
   * Returns what `report` would send for one owner, without checking its keys for unbilled usage. With no options,
   * `since` is that of the owner's last report, or else the first month that is kept.
   * @example
   * ```ts
   * const { amount, pending } = await store.usage.unreportedOf('acme');
   * ```
   */
  async unreportedOf(name: string, options?: Omit<ReportOptions, 'onWarning'>): Promise<Unreported> {
    const billed = options === undefined ? undefined : checkBilledMonths(options);
    return computeUnreported(await this.tables.reports.stateOf(checkedOwner(name)), billed);
  }

  private withWarningsTo({ onWarning = this.tables.warn }: ReportOptions): Tables {
    if (typeof onWarning !== 'function') throw invalidInput('onWarning must be a function that takes a message');
    return { ...this.tables, warn: onWarning };
  }

  private async loadUsage(subject: string): Promise<Usage> {
    const item = await this.tables.items.get(usageId(subject));
    const counts = item ? parseUsageItem(item, usageId(subject)).counts : new Map<string, number>();
    const usedOn = (day: number) => Math.max(0, counts.get(usageName('day', day)) ?? 0);
    return {
      days: keptWindows('day').map((day) => ({ date: formatWindowLabel(day, 'day'), used: usedOn(day) })),
      months: keptWindows('month').map((month) => ({
        month: formatWindowLabel(month, 'month'),
        ...readMonthUsage(counts, month),
      })),
    };
  }
}

function checkBilledMonths(options: ReportOptions, otherOptions: readonly string[] = []): BilledMonths {
  if (!isObject(options as unknown)) throw invalidInput("Give the first month to bill as { since: 'YYYY-MM' }");
  refuseUnknownOptions(options, ['since', 'until', ...otherOptions]);
  const { since, until } = options;
  const latest = formatWindowLabel(windowAt(Date.now(), 'month'), 'month');
  // Accept a month that is no longer kept, or a scheduled report would start to fail a year after it began.
  if (!isMonth(since) || since > latest) {
    throw invalidInput(`since, the first month to bill, must be a month such as ${latest}, and no later than that`);
  }
  if (until !== undefined && (!isMonth(until) || until < since)) {
    throw invalidInput(`until, the last month to bill, must be a month such as ${latest}, and no earlier than since`);
  }
  return { since, until };
}
