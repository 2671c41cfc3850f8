// An owner that is metered by credits pays for every request, unless its plan has overage. That surprises someone who
// meant a credit as a gift, so they get a warning. The console's pages bundle this file, so it imports only types.

import type { DeploymentFacts } from '../config/deployment/facts';
import type { OwnerInfo } from './store/owners/owner-store';

export type PlanFacts = Pick<DeploymentFacts, 'defaultPlan' | 'overagePlans'>;

type OwnerTerms = Pick<OwnerInfo, 'plan' | 'credits'>;

/** Whether the owner's plan has overage. Undefined if the deployment's plans are not known. */
export function hasOverage({ plan }: OwnerTerms, { defaultPlan, overagePlans }: PlanFacts): boolean | undefined {
  return overagePlans?.includes(plan ?? defaultPlan ?? '');
}

/**
 * The warning for a change that makes, or may make, an owner on a plan prepaid. An owner with no plan gets none, since
 * its credits can have no other purpose.
 */
export function prepaidWarning(before: OwnerTerms, after: OwnerTerms, facts: PlanFacts): string | undefined {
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

/** What stands in place of the balance of an owner that has none. "Not metered" would read as if nothing limited it. */
export const describeNoBalance = (refused?: string): string => (refused === 'no_credits' ? 'None' : 'Not prepaid');
