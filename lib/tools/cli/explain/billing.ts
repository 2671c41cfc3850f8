// What a request would cost, and what pays for it.

import { ownerAuthenticators, type Settings } from '../../../config/defaults';
import type { PlanLimit, UsageConfig } from '../../../config/types';
import type { Caller } from '../../../core/authentication';
import { ownerOf } from '../../../core/identity';
import type { OwnerStore } from '../../../manage/store/owners/owner-store';
import { findPayers } from '../../../runtime/usage/payers';
import { ownerId } from '../../../table/layout';
import { describeLimits } from '../../describe-limits';

interface ExplainedPayer {
  readonly owner: string;
  /** Set for a key's own plan. */
  readonly keyId?: string;
  readonly plan?: string;
  readonly limits: readonly PlanLimit[];
  readonly renewsOn?: number;
  /** Which requests spend credits. Undefined for none. */
  readonly creditsPayFor?: 'all' | 'overage';
  /** The balance, where credits pay. */
  readonly credits?: number;
}

export interface Billing {
  readonly cost: number;
  readonly payers: readonly ExplainedPayer[];
  readonly refund: NonNullable<UsageConfig['refund']>;
}

export async function billingOf(
  settings: Settings,
  cost: number,
  callers: readonly Caller[],
  store?: OwnerStore,
): Promise<Billing> {
  const owners = await Promise.all(
    callers.map(async ({ identity }) => {
      if (!store || !ownerAuthenticators(settings).includes(identity.authenticator)) return undefined;
      const { owner: name, status, ...terms } = await store.show(ownerOf(identity, settings.owners?.ownerFrom));
      return { ...terms, id: ownerId(name), name, isSuspended: status === 'suspended' };
    }),
  );
  const payers = findPayers(settings, callers, owners).map(({ subject, planTerms }): ExplainedPayer => {
    const { owner, keyId, limits, renewsOn, paysFor } = planTerms;
    const record = owners.find((one) => one?.id === subject);
    const plan = record
      ? (record.plan ?? settings.owners?.defaultPlan)
      : callers.find(({ terms }) => terms?.countedAs === subject)?.terms?.plan;
    const credits = paysFor && (record?.credits ?? 0 - (record?.debt ?? 0));
    return { owner, keyId, plan, limits, renewsOn, creditsPayFor: paysFor, credits };
  });
  return { cost, payers, refund: settings.usage?.refund ?? [] };
}

export function billingRows({ cost, payers, refund }: Billing): string[][] {
  if (payers.length === 0) return [['Cost', `${cost}, but no plan or credits count it`]];
  return [
    ['Cost', String(cost)],
    ...payers.map((payer) => ['Paid by', describePayer(payer)]),
    ['Refunded', refund.length > 0 ? `${refund.join(', ')}, by a guard` : 'no answer'],
  ];
}

function describePayer({ owner, keyId, plan, limits, renewsOn, creditsPayFor, credits }: ExplainedPayer): string {
  const parts = [
    plan && `plan ${plan} (${describeLimits(limits)})`,
    renewsOn && limits.some(({ per }) => per === 'month') && `the month starts on day ${renewsOn}`,
    creditsPayFor === 'all' && `prepaid, so every request takes credits (balance ${credits})`,
    creditsPayFor === 'overage' && `the allowance first, then credits (balance ${credits})`,
  ];
  return `${keyId ?? owner}: ${parts.filter(Boolean).join('; ')}`;
}
