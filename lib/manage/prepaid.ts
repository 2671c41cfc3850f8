// An owner that is metered by credits pays for every request, unless its plan has overage. That surprises whoever
// meant a credit as a gift. The console's pages use this too, so it imports no code.

import type { DeploymentFacts } from '../config/deployment/facts';
import type { OwnerInfo } from './store/owners/owner-store';

export type PlanFacts = Pick<DeploymentFacts, 'defaultPlan' | 'overagePlans'>;

type Standing = Pick<OwnerInfo, 'plan' | 'credits'>;

/** Undefined where it is not known. */
export function hasOverage({ plan }: Standing, { defaultPlan, overagePlans }: PlanFacts): boolean | undefined {
  return overagePlans?.includes(plan ?? defaultPlan ?? '');
}

/** For a change that makes an owner on a plan prepaid, or may. With no plan, to be prepaid is what credits are for. */
export function prepaidWarning(before: Standing, after: Standing, facts: PlanFacts): string | undefined {
  const wasPrepaid = before.credits !== undefined && !hasOverage(before, facts);
  if (wasPrepaid || after.credits === undefined || hasOverage(after, facts)) return undefined;
  const plan = after.plan ?? facts.defaultPlan;
  const effect =
    'this makes the owner prepaid: every request takes credits, and with none left it is refused, whatever the plan still allows.';
  const remedy = `To spend credits only beyond the plan, give its day's or month's limit overage: 'credits'.`;
  if (!facts.overagePlans) {
    return `${plan ? `Unless the plan "${plan}" has overage` : 'Unless a default plan has overage'}, ${effect} ${remedy}`;
  }
  const exception = facts.overagePlans.length > 0 ? ' A key whose own plan has overage keeps its allowance.' : '';
  return plan && `The plan "${plan}" has no overage, so ${effect}${exception} ${remedy}`;
}
