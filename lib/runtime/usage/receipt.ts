// A receipt is a hold as text, so that another process can settle it. It is not signed, since a process that may settle
// may write to the usage items anyway.

import { randomBytes } from 'node:crypto';
import { invalidInput } from '../../base/errors';
import { isCount, isObject, parseJson } from '../../base/json';
import type { PlanLimit } from '../../config/types';
import { isPrincipal } from '../../core/identity';
import { isKeyId } from '../../table/key-patterns';
import { ownerId } from '../../table/layout';
import { isRenewalDay } from '../../table/windows';
import type { PayerCharge } from './charge';
import { Counters, isBilled, type PlanTerms } from './counters';

const VERSION = 1;
const MAX_LENGTH = 16_000;
/** The authorizer's clock may be ahead of the backend's. */
const MAX_SKEW_MS = 300_000;

export function formatReceipt(charges: readonly PayerCharge[], cost: number): string {
  const entries = charges.map(({ subject, counters: { planTerms, at }, isPaid }) => ({
    ...planTerms,
    limits: planTerms.limits.filter(isBilled),
    countedAs: planTerms.keyId && subject,
    at,
    isPaid,
  }));
  // Two requests can have identical charges, and each must still get its own receipt and so its own hold.
  const nonce = randomBytes(9).toString('base64url');
  return Buffer.from(JSON.stringify([VERSION, nonce, cost, entries])).toString('base64url');
}

export function readReceipt(text: unknown): { charges: PayerCharge[]; cost: number } {
  const isText = typeof text === 'string' && text.length <= MAX_LENGTH && /^[\w-]+$/.test(text);
  const value = isText && parseJson(Buffer.from(text, 'base64url').toString());
  const [version, , cost, entries] = Array.isArray(value) ? value : [];
  if (version !== VERSION || !isCount(cost) || !Array.isArray(entries) || !entries.every(isEntry)) {
    throw invalidInput("The receipt is not one that Keygate's authorizer gave; pass on identityOf(event) as it is");
  }
  const charges = entries.map(({ countedAs, at, isPaid, ...planTerms }) => ({
    subject: countedAs ?? ownerId(planTerms.owner),
    counters: new Counters(planTerms, at),
    isPaid,
  }));
  return { charges, cost };
}

function isEntry(entry: unknown): entry is PlanTerms & { countedAs?: string; at: number; isPaid: boolean } {
  if (!isObject(entry)) return false;
  const { owner, keyId, countedAs, limits, renewsOn = 1, paysFor = 'all', credits = 0, at, isPaid } = entry;
  return (
    isPrincipal(owner) &&
    [keyId, countedAs].every((id) => id === undefined || (typeof id === 'string' && isKeyId(id))) &&
    Array.isArray(limits) &&
    limits.every(isLimit) &&
    isRenewalDay(renewsOn) &&
    (paysFor === 'all' || paysFor === 'overage') &&
    Number.isSafeInteger(credits) &&
    isCount(at) &&
    at <= Date.now() + MAX_SKEW_MS &&
    typeof isPaid === 'boolean'
  );
}

const isLimit = (limit: unknown): limit is PlanLimit =>
  isObject(limit) && isCount(limit.requests) && (limit.per === 'day' || limit.per === 'month');
