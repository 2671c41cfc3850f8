// Works out which keys and owners a request is counted for, and whose credits pay for it. This file does no I/O.

import type { Settings } from '../../config/defaults';
import type { PlanLimit } from '../../config/types';
import type { Caller } from '../../core/authentication';
import type { PayerCharge } from './charge';
import type { PlanTerms } from './counters';
import type { Owner } from './owners';
import { findPlanLimits } from './plans';

export interface Payer {
  /** The id of a key or an owner, whose usage item has the counts. */
  readonly subject: string;
  readonly planTerms: PlanTerms;
}

const NO_LIMITS: readonly PlanLimit[] = [];

/**
 * Lists the payers with keys first, since a key's overage decides whether its owner pays. `owners[i]` is the owner of
 * `credentials[i]`.
 */
export function findPayers(
  settings: Settings,
  credentials: readonly Caller[],
  owners: readonly (Owner | undefined)[],
): Payer[] {
  const payers: Payer[] = [];
  const add = (subject: string, planTerms: PlanTerms) => {
    if (!payers.some((other) => other.subject === subject)) payers.push({ subject, planTerms });
  };
  credentials.forEach(({ identity: { principal, keyId }, terms }, i) => {
    if (terms?.plan === undefined) return;
    const limits = findPlanLimits(settings, terms.plan, keyId as string);
    add(terms.countedAs, { owner: owners[i]?.name ?? principal, keyId, limits, renewsOn: owners[i]?.renewsOn });
  });
  for (const owner of owners) {
    if (!owner) continue;
    const { id, name, plan = settings.owners?.defaultPlan, renewsOn, credits } = owner;
    const limits = plan === undefined ? NO_LIMITS : findPlanLimits(settings, plan, id);
    const hasOverage = [
      limits,
      ...payers.map(({ planTerms }) => (planTerms.owner === name ? planTerms.limits : [])),
    ].some((some) => some.some(({ overage }) => overage));
    const paysFor = choosePaysFor(hasOverage, credits);
    if (plan !== undefined || paysFor) add(id, { owner: name, limits, renewsOn, paysFor, credits });
  }
  const isCounted = (name: string) => payers.some(({ planTerms }) => !planTerms.keyId && planTerms.owner === name);
  return payers.map((payer) => {
    const { planTerms } = payer;
    return isCounted(planTerms.owner) ? payer : { ...payer, planTerms: { ...planTerms, isOwnerless: true } };
  });
}

/** Which of an owner's requests spend credits. `credits` is undefined for an owner that is not metered by them. */
export function choosePaysFor(hasOverage: boolean, credits: number | undefined): PlanTerms['paysFor'] {
  if (hasOverage) return 'overage';
  return credits === undefined ? undefined : 'all';
}

/** Whether the cost is above a hard limit on its own, so that waiting for the next window would not help. */
export const neverFits = ({ planTerms }: Payer, cost: number): boolean =>
  planTerms.limits.some(({ requests, overage }) => !overage && cost > requests);

/** Makes the owner's credits pay for this request if it did not fit the allowance of one of the owner's keys. */
export function applyKeyOverage(earlier: readonly PayerCharge[], planTerms: PlanTerms): PlanTerms {
  const mustPay =
    planTerms.paysFor === 'overage' &&
    earlier.some(({ isPaid, counters }) => isPaid && counters.planTerms.owner === planTerms.owner);
  return mustPay ? { ...planTerms, paysFor: 'all' } : planTerms;
}

/** Whether a key is over its allowance and has no owner whose credits could pay. */
export const isUnpaid = ({ isPaid, counters }: PayerCharge, all: readonly PayerCharge[]): boolean =>
  isPaid &&
  !all.some(({ counters: { planTerms } }) => planTerms.paysFor && planTerms.owner === counters.planTerms.owner);
