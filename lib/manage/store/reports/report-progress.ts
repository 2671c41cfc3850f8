// Works out what is left to report of an owner's usage. It does no I/O.

import { Fault } from '../../../base/errors';
import { type ByMonth, type ReportRecord, totalOf } from '../../../table/report-record';
import { type Counts, SPENT, usageName } from '../../../table/usage-record';
import { keptMonths, windowOfMonth } from '../usage/kept-windows';
import { readMonthUsage } from '../usage/month-usage';

/** The first and the last month to bill. */
export interface BilledMonths {
  readonly since: string;
  readonly until?: string;
}

export interface NextLine {
  readonly amount: number;
  readonly months: ByMonth;
  /** Below zero where refunds gave back more than was spent. */
  readonly creditsSpent: number;
}

export interface Progress {
  /** Undefined while nothing is due. */
  readonly line?: NextLine;
  /** The fields to write to the report record together with the line. */
  readonly fields: Pick<ReportRecord, 'months' | 'refunded' | 'carried' | 'spent' | 'paid'>;
  /**
   * Whether the record must be written. That can be so with no line: a refund must be recorded while its month is still
   * kept.
   */
  readonly hasChanged: boolean;
}

export const isAfter = (month: string, until?: string): boolean => until !== undefined && month > until;

/** `counts` must have been read after `record`, or what another run has just reported would look like a refund. */
export function computeProgress(record: ReportRecord | undefined, counts: Counts, billed: BilledMonths): Progress {
  const { months, due, hasChanged } = findChanges(record, counts, billed);
  const amount = totalOf(due);
  if (!Number.isSafeInteger(amount)) {
    throw new Fault('corrupt_usage', "An owner's usage is more than can be counted exactly; repair its usage item");
  }
  const spentBefore = record?.spent ?? 0;
  if (amount <= 0) {
    const carried = Object.keys(due).length > 0 ? due : undefined;
    const fields = { months, refunded: Math.abs(amount), carried, spent: spentBefore, paid: record?.paid };
    return { fields, hasChanged };
  }
  const { spent, paid } = countCredits(record, counts, billed.until);
  return {
    line: { amount, months: due, creditsSpent: spent - spentBefore },
    fields: { months, refunded: 0, spent, paid },
    hasChanged: true,
  };
}

/**
 * In the result, `due` maps each month to the units that no line has included yet. They can be below zero after a
 * refund.
 */
function findChanges(record: ReportRecord | undefined, counts: Counts, { since, until }: BilledMonths) {
  const kept = keptMonths();
  const months = { ...record?.months };
  const due = { ...readCarried(record) };
  let hasChanged = false;
  for (const month of new Set([...Object.keys(months), ...kept])) {
    const count = counts.get(usageName('month', windowOfMonth(month)));
    if (count === undefined) {
      // Forget an old month only once its usage is gone too. Otherwise a run whose clock is behind would find that
      // usage, and report it again.
      if (month < (kept[0] as string)) delete months[month];
      continue;
    }
    if (isAfter(month, until)) {
      // This month is not billed yet, so undo what an earlier run carried for it. The run that bills it finds that
      // again.
      if (month in due) months[month] = (months[month] ?? 0) - (due[month] as number);
      delete due[month];
      continue;
    }
    const change = Math.max(0, count) - (months[month] ?? 0);
    // A month before `since` is not billed any further, but a refund of what it was billed still counts.
    if (change === 0 || (change > 0 && month < since)) continue;
    months[month] = Math.max(0, count);
    due[month] = (due[month] ?? 0) + change;
    if (due[month] === 0) delete due[month];
    hasChanged = true;
  }
  return { months, due, hasChanged };
}

/**
 * The refunds that no line has included yet, by month. An earlier release did not record a refund's month, so the last
 * month that it reported is used.
 */
function readCarried(record: ReportRecord | undefined): ByMonth | undefined {
  if (!record || record.carried || record.refunded === 0) return record?.carried;
  return { [Object.keys(record.months).sort().at(-1) ?? record.since]: -record.refunded };
}

/**
 * Counts all the credits that the owner has ever spent, except those spent in months after `until` and not yet on a
 * line.
 */
function countCredits(record: ReportRecord | undefined, counts: Counts, until: string | undefined) {
  let spent = counts.get(SPENT) ?? 0;
  const paid: Record<string, number> = {};
  for (const month of keptMonths()) {
    const { used, paid: paidNow = 0 } = readMonthUsage(counts, windowOfMonth(month));
    // An earlier release did not record how much of the reported usage credits paid for. Assume that they paid for the
    // end of the month's usage, as they usually do.
    const unreported = Math.max(0, used - (record?.months[month] ?? 0));
    const paidBefore = record?.paid ? (record.paid[month] ?? 0) : Math.max(0, paidNow - unreported);
    const onLines = isAfter(month, until) ? paidBefore : paidNow;
    spent -= paidNow - onLines;
    if (onLines > 0) paid[month] = onLines;
  }
  return { spent: Math.max(0, spent), paid };
}
