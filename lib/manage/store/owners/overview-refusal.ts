// Works out whether an owner's next request would be refused, with the code that charges real requests. It does no I/O.

import { isoTime } from '../../../base/iso-time';
import { own } from '../../../base/json';
import type { Settings } from '../../../config/defaults';
import { planCharges } from '../../../runtime/usage/charge';
import { Counters, isBilled } from '../../../runtime/usage/counters';
import { choosePaysFor } from '../../../runtime/usage/payers';
import type { Counts, UsagePeriod } from '../../../table/usage-record';
import { hasOverage, type PlanFacts } from '../../prepaid';
import type { OwnerInfo } from './owner-store';

export const OWNER_REFUSALS = ['owner_suspended', 'no_credits', 'rate_limited'] as const;

/** What is known of the config. A stack's outputs name the plans, but do not give their limits. */
export interface KnownPlans extends PlanFacts {
  readonly plans?: Settings['plans'];
  readonly readsOwners?: boolean;
  readonly settings?: Pick<Settings, 'mode'>;
}

export interface OwnerRefusal {
  readonly refused: (typeof OWNER_REFUSALS)[number];
  /** When the refusal ends by itself. Undefined if waiting does not help. */
  readonly refusedUntil?: string;
  /** The periods of the plan's limits that have nothing left. */
  readonly usedUp?: readonly UsagePeriod[];
}

/**
 * Judges a request of cost 1 whose key has no plan of its own. `limitCounts` are the counters of the owner's usage
 * item. Returns undefined if the request would pass, and also if too little is known of the plans to say.
 */
export function findOwnerRefusal(
  info: OwnerInfo,
  limitCounts: Counts,
  known: KnownPlans,
  now: number,
): OwnerRefusal | undefined {
  if (known.readsOwners === false || known.settings?.mode === 'report') return undefined;
  if (info.status === 'suspended') return { refused: 'owner_suspended' };

  const { owner, plan = known.defaultPlan, renewsOn, credits } = info;
  const isOverage = hasOverage(info, known);
  const limits = plan === undefined || !known.plans ? [] : own(known.plans, plan);
  // A plan that the config lacks gives a 500, which is no refusal.
  if (isOverage === undefined || !limits) return undefined;

  const paysFor = choosePaysFor(isOverage, credits);
  const counters = new Counters({ owner, limits: limits.filter(isBilled), renewsOn, paysFor, credits }, now);
  // `credits` is the balance, so the count of what was spent must stay out.
  const counts = new Map(counters.limits.map(({ name }) => [name, limitCounts.get(name) ?? 0]));
  const [outcome] = planCharges(counters, counts, [1]).outcomes;
  if (!outcome || !('refusal' in outcome)) return undefined;

  const refused = outcome.refusal === 'no_credits' ? 'no_credits' : 'rate_limited';
  const usedUp = counters.limits.filter(({ name, limit }) => (counts.get(name) ?? 0) >= limit);
  const hasCredits = (credits ?? 0) > 0;
  const awaited = usedUp.filter((limit) => !(limit.hasOverage && hasCredits));
  const endsByItself = paysFor !== 'all' || hasCredits;
  return {
    refused,
    ...(endsByItself && { refusedUntil: isoTime(Math.max(...awaited.map(({ resetsAt }) => resetsAt))) }),
    ...(usedUp.length > 0 && { usedUp: usedUp.map(({ per }) => per as UsagePeriod) }),
  };
}
