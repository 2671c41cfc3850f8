// Makes up usage counts that fit a plan's limits, for `keygate dev --samples`.

import { sha256 } from '../../base/sha256';
import { UNIT_MS } from '../../base/time';
import type { PlanLimit } from '../../config/types';
import { keptWindows } from '../../manage/store/usage/kept-windows';
import { addTo } from '../../runtime/usage/tally';
import { counterName, paidName, SPENT, USAGE_PERIODS, usageName } from '../../table/usage-record';
import { startOf, windowAt } from '../../table/windows';

const MONTH_WITHOUT_LIMIT = 30_000;

interface Demand {
  /** The same seed gives the same counts. */
  readonly seed: string;
  /** How much the owner asks for in a month, as a multiple of what its limits allow. */
  readonly pace: number;
  readonly limits: readonly PlanLimit[];
  /** The number of days, up to today, on which the owner sent no request. */
  readonly quietDays?: number;
  readonly paysOverage?: boolean;
}

/** Builds the counts of a usage item. Any overage is counted as paid by credits. */
export function sampleCounts({ seed, pace, limits, quietDays = 0, paysOverage }: Demand): Map<string, number> {
  const perDay = ({ requests, per }: PlanLimit) => requests * (per === 'month' ? 1 / 30 : UNIT_MS.day / UNIT_MS[per]);
  const hasMonthlyLimit = limits.some(({ per }) => per === 'month');
  const usual = pace * Math.min(hasMonthlyLimit ? Infinity : MONTH_WITHOUT_LIMIT / 30, ...limits.map(perDay));
  const counts = new Map<string, number>();
  const days = keptWindows('day');

  for (const day of days.slice(0, days.length - quietDays)) {
    const start = startOf(day, 'day');
    const counterFor = (per: 'day' | 'month') => counterName(per, windowAt(start, per));
    const remainingUnder = (limit: PlanLimit) =>
      limit.per === 'month' ? limit.requests - (counts.get(counterFor('month')) ?? 0) : Math.floor(perDay(limit));
    const isWeekend = new Date(start).getUTCDay() % 6 === 0;
    const noise = 0.75 + Number.parseInt(sha256(`${seed} ${day}`).slice(0, 2), 16) / 512;
    const asked = Math.ceil(usual * noise * (isWeekend ? 0.5 : 1.2));
    const hard = limits.filter(({ overage }) => !(overage && paysOverage));
    const used = Math.min(asked, ...hard.map(remainingUnder));
    const included = Math.min(used, ...limits.map(remainingUnder));
    for (const per of USAGE_PERIODS) {
      addTo(counts, usageName(per, windowAt(start, per)), used);
      // What credits pay for still counts towards a limit that has no overage.
      const counted = hard.some((limit) => limit.per === per) ? used : included;
      if (per === 'month' || day === days.at(-1)) addTo(counts, counterFor(per), counted);
    }
    for (const name of [SPENT, paidName(windowAt(start, 'month'))]) addTo(counts, name, used - included);
  }
  return counts;
}

/**
 * Sets the total of credits spent, and spreads it over the months, the latest first. Credits pay for the overage if
 * `paysOverage` is set, and otherwise for all usage.
 */
export function spendCredits(counts: Map<string, number>, spent: number, paysOverage: boolean): void {
  counts.set(SPENT, spent);
  let left = spent;
  for (const month of keptWindows('month').reverse()) {
    const paid = Math.min(left, counts.get(paysOverage ? paidName(month) : usageName('month', month)) ?? 0);
    counts.delete(paidName(month));
    addTo(counts, paidName(month), paid);
    left -= paid;
  }
}
