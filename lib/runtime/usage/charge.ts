// Works out which requests fit their limits and credits, and the one conditional write that charges them. This file
// does no I/O.

import type { Admission } from '../../core/admission';
import { type Counts, paidName, REQUESTS, SPENT } from '../../table/usage-record';
import { windowAt } from '../../table/windows';
import { type Counters, isBilled } from './counters';
import type { UsageChange } from './item/update';
import { addTo } from './tally';

/** Where an admitted request is counted. */
export interface Charge {
  readonly counters: Counters;
  /** True if credits pay for the request, so that it uses up no allowance. A key's owner is charged the credits. */
  readonly isPaid: boolean;
}

export interface PayerCharge extends Charge {
  /** The id of a key or an owner. */
  readonly subject: string;
}

export type Refused = Admission & Required<Pick<Admission, 'refusal'>>;

/**
 * Plans the requests in order, from the `known` counts. The change has conditions that make its write fail if the
 * stored counts would have given other charges.
 */
export function planCharges(
  counters: Counters,
  known: Counts,
  costs: readonly number[],
): { outcomes: (Charge | Refused)[]; change: UsageChange } {
  const { paysFor, credits = 0 } = counters.planTerms;
  const change = {
    add: new Map<string, number>(),
    atMost: new Map<string, number>(),
    atLeast: new Map<string, number>(),
  };
  const counts = new Map(known);
  const used = (name: string) => counts.get(name) ?? 0;

  const outcomes = costs.map((cost): Charge | Refused => {
    const exceeded = counters.limits.filter(({ name, limit }) => used(name) + cost > limit);
    const usedUp = exceeded.find(({ hasOverage }) => hasOverage);
    const hard = exceeded.filter(({ hasOverage }) => !hasOverage);
    const charge = { counters, isPaid: paysFor === 'all' || usedUp !== undefined };
    if (charge.isPaid && paysFor && used(SPENT) + cost > credits) {
      return { refusal: 'no_credits', quota: counters.computeQuota(counts) };
    }
    if (hard.length > 0) {
      const retryAfterSeconds = Math.ceil((Math.max(...hard.map(({ resetsAt }) => resetsAt)) - counters.at) / 1000);
      return { refusal: 'rate_limited', retryAfterSeconds, quota: counters.computeQuota(counts) };
    }

    // A refund on another instance may have freed some allowance. The write must then fail, and spend no credits.
    if (usedUp && paysFor !== 'all') {
      const least = usedUp.limit - cost + 1 - (change.add.get(usedUp.name) ?? 0);
      change.atLeast.set(usedUp.name, Math.max(least, change.atLeast.get(usedUp.name) ?? 0));
    }
    for (const [name, amount] of computeAmounts(charge, cost)) {
      addTo(change.add, name, amount);
      addTo(counts, name, amount);
    }
    addTo(change.add, REQUESTS, 1);
    return charge;
  });

  for (const { name, limit } of counters.limits) if (change.add.has(name)) change.atMost.set(name, limit);
  if (change.add.has(SPENT)) change.atMost.set(SPENT, credits);
  return { outcomes, change };
}

/** What a charge of `cost` adds to each count. `billedOnly` leaves out the limits that are shorter than a day. */
export function computeAmounts({ counters, isPaid }: Charge, cost: number, billedOnly = false): Map<string, number> {
  const limits = counters.limits.filter((one) => !(isPaid && one.hasOverage) && (!billedOnly || isBilled(one)));
  const spent = isPaid && counters.planTerms.paysFor ? [SPENT, paidName(windowAt(counters.at, 'month'))] : [];
  return new Map([...counters.tallies, ...limits.map(({ name }) => name), ...spent].map((name) => [name, cost]));
}
