// Whose counts a request goes to, and who pays for it. No I/O.

import type { Settings } from '../../config/defaults';
import type { PlanLimit } from '../../config/types';
import type { Caller } from '../../core/authentication';
import type { PayerCharge } from './charge';
import type { Allowance } from './counters';
import type { Owner } from './owners';
import { limitsOf } from './plans';

export interface Payer {
  /** The id of a key or an owner, whose usage item has the counts. */
  readonly subject: string;
  readonly allowance: Allowance;
}

const NO_LIMITS: readonly PlanLimit[] = [];

/** Keys come first, since a key's overage decides whether its owner pays. `owners` go with `credentials`. */
export function payersOf(
  settings: Settings,
  credentials: readonly Caller[],
  owners: readonly (Owner | undefined)[],
): Payer[] {
  const payers: Payer[] = [];
  const add = (subject: string, allowance: Allowance) => {
    if (!payers.some((other) => other.subject === subject)) payers.push({ subject, allowance });
  };
  credentials.forEach(({ identity: { principal, keyId }, terms }, i) => {
    if (terms?.plan === undefined) return;
    const limits = limitsOf(settings, terms.plan, keyId as string);
    add(terms.countedAs, { owner: owners[i]?.name ?? principal, keyId, limits, renewsOn: owners[i]?.renewsOn });
  });
  for (const owner of owners) {
    if (!owner) continue;
    const { id, name, plan = settings.owners?.defaultPlan, renewsOn, credits } = owner;
    const limits = plan === undefined ? NO_LIMITS : limitsOf(settings, plan, id);
    const hasOverage = [
      limits,
      ...payers.map(({ allowance }) => (allowance.owner === name ? allowance.limits : [])),
    ].some((some) => some.some(({ overage }) => overage));
    const paysFor = hasOverage ? 'overage' : credits === undefined ? undefined : 'all';
    if (plan !== undefined || paysFor) add(id, { owner: name, limits, renewsOn, paysFor, credits });
  }
  const isCounted = (name: string) => payers.some(({ allowance }) => !allowance.keyId && allowance.owner === name);
  return payers.map((payer) => {
    const { allowance } = payer;
    return isCounted(allowance.owner) ? payer : { ...payer, allowance: { ...allowance, isOwnerless: true } };
  });
}

export const neverFits = ({ allowance }: Payer, cost: number): boolean =>
  allowance.limits.some(({ requests, overage }) => !overage && cost > requests);

/** An owner pays for a request that did not fit one of its keys' allowances. */
export function withOverageOf(earlier: readonly PayerCharge[], allowance: Allowance): Allowance {
  const mustPay =
    allowance.paysFor === 'overage' &&
    earlier.some(({ isPaid, counters }) => isPaid && counters.allowance.owner === allowance.owner);
  return mustPay ? { ...allowance, paysFor: 'all' } : allowance;
}

/** Whether a key is over its allowance, with no owner to pay. */
export const isUnpaid = ({ isPaid, counters }: PayerCharge, all: readonly PayerCharge[]): boolean =>
  isPaid &&
  !all.some(({ counters: { allowance } }) => allowance.paysFor && allowance.owner === counters.allowance.owner);
