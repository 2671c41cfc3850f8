// A line of a usage report, as a billing system gets it and as the table stores it.

import { randomUUID } from 'node:crypto';
import { isoTime } from '../../../base/iso-time';
import type { ByMonth, ReportRecord, StoredLine } from '../../../table/report-record';
import type { NextLine } from './report-progress';

/** An owner's usage since its last report. A line that is sent again is the same in every field. */
export interface ReportLine {
  /** A UUID. The billing system must ignore a line whose id it has already seen. */
  readonly id: string;
  readonly owner: string;
  /** The owner's own plan when the line was made. Undefined under `owners.defaultPlan`. */
  readonly plan?: string;
  /** The units used, a whole number of at least 1. It includes the units that credits paid for. */
  readonly amount: number;
}

export interface LineDetails {
  /**
   * When the line was made, just before it was first sent, in ISO 8601. If the billing system forgets ids after a time,
   * use this to spot a repeat that is too old for it to recognize.
   */
  readonly createdAt: string;
  /**
   * The credits that the owner spent since its previous line, in months up to `until`. An owner's first line has all
   * that it had spent until then. It is below zero if refunds gave back more than was spent.
   */
  readonly creditsSpent: number;
  /**
   * The months of the line's usage, oldest first. They add up to its `amount`. A month is below zero where refunds took
   * back what an earlier line had.
   */
  readonly months: readonly { readonly month: string; readonly amount: number }[];
}

/** A line that is stored, and that may or may not have reached the billing system. */
export interface PendingLine extends Omit<ReportLine, 'owner'>, LineDetails {}

export function createLine({ amount, months, creditsSpent }: NextLine, plan: string | undefined): StoredLine {
  const credits = creditsSpent < 0 ? { creditsSpent: 0, creditsRefunded: -creditsSpent } : { creditsSpent };
  return { id: randomUUID(), plan, amount, createdAt: isoTime(Date.now()), months, ...credits };
}

export function readPendingLine(record: ReportRecord | undefined): PendingLine | undefined {
  if (!record?.pending) return undefined;
  const { id, plan, amount, createdAt, creditsSpent, creditsRefunded = 0 } = record.pending;
  const byMonth = record.pending.months ?? estimateMonths(record, amount);
  const months = Object.keys(byMonth)
    .sort()
    .map((month) => ({ month, amount: byMonth[month] as number }));
  return { id, plan, amount, createdAt, creditsSpent: creditsSpent - creditsRefunded, months };
}

/**
 * An earlier release stored no months with a line, so it is taken to be the latest usage that the record accounts for.
 * A record does not change while its line is pending, so every repeat gets the same months.
 */
function estimateMonths({ months, since }: ReportRecord, amount: number): ByMonth {
  const shares: Record<string, number> = {};
  let left = amount;
  for (const month of Object.keys(months).sort().reverse()) {
    const share = Math.min(left, months[month] as number);
    if (share > 0) shares[month] = share;
    left -= share;
  }
  // Only a record that was repaired by hand accounts for less than its line.
  if (left > 0) shares[since] = (shares[since] ?? 0) + left;
  return shares;
}
