// What a credit or a debit changes in an owner's record. This file does no I/O.

import { randomUUID } from 'node:crypto';
import { invalidInput, KeygateError } from '../../../base/errors';
import { isCount } from '../../../base/json';
import { sha256 } from '../../../base/sha256';
import { isLine } from '../../../base/text';
import type { OwnerRecord } from '../../../table/owner-record';
import { DEBIT, formatReferences, parseDebited, parsePayments, type StoredPayment } from '../../../table/references';
import { revised } from '../table/revisions';

export const MAX_AMOUNT = 1e12;
const MAX_REFERENCE_LENGTH = 256;
/** Every read of an owner is billed for the size of its references, so only this many are kept, as short digests. */
const REFERENCES_KEPT = 500;
const DIGEST_LENGTH = 12;

export type PaymentKind = 'credit' | 'debit';

export interface Payment {
  readonly kind: PaymentKind;
  readonly amount: number;
  readonly reference?: string;
  /** A short hash of the reference, by which the owner's record recognizes a repeat. */
  readonly digest: string;
}

export const isPaymentKind = (value: unknown): value is PaymentKind => value === 'credit' || value === 'debit';

export function checkedPayment(kind: PaymentKind, amount: number, reference?: string): Payment {
  if (!isCount(amount) || amount < 1 || amount > MAX_AMOUNT)
    throw invalidInput(`amount must be a whole number from 1 to ${MAX_AMOUNT}`);
  // A payment with no reference gets a random one, so that a retry after a lost reply does not apply it twice.
  const digest = digestReference(kind, reference === undefined ? randomUUID() : checkedReference(reference));
  return { kind, amount, reference, digest };
}

export function checkedReference(reference: string): string {
  if (isLine(reference, MAX_REFERENCE_LENGTH)) return reference;
  throw invalidInput(`reference must be one line of 1 to ${MAX_REFERENCE_LENGTH} characters`);
}

export const digestReference = (kind: PaymentKind, reference: string): string =>
  (kind === 'debit' ? DEBIT : '') + sha256(reference.trim()).slice(0, DIGEST_LENGTH);

export const findByDigest = (record: OwnerRecord, digest: string): StoredPayment | undefined =>
  listPayments(record).find((payment) => payment.digest === digest);

/**
 * Returns the record with the payment applied, or the same record if it already has the payment. Throws if it has the
 * reference with another amount.
 */
export function applyPayment(record: OwnerRecord, payment: Payment, by: string): OwnerRecord {
  const { kind, amount, reference, digest } = payment;
  const first = findByDigest(record, digest);
  if (!first) {
    const detail = reference === undefined ? String(amount) : `${amount} for ${reference}`.trim();
    return revised(record, computeChanges(record, payment), { by, action: kind, detail });
  }
  if (first.amount === undefined || first.amount === amount) return record;
  throw new KeygateError(
    'conflict',
    `The owner has had a ${kind} of ${first.amount} with that reference, so this one of ${amount} was not made; ` +
      'give another payment, or a correction, a reference of its own',
  );
}

function computeChanges(record: OwnerRecord, { kind, amount, digest }: Payment): Partial<OwnerRecord> {
  const debited = parseDebited(record.references) + (kind === 'debit' ? amount : 0);
  const references = formatReferences([...listPayments(record), { digest, amount }].slice(-REFERENCES_KEPT), debited);
  const total = (kind === 'credit' ? record.granted : record.spentElsewhere) + amount;
  if (!isCount(total))
    throw invalidInput(`The owner has had more ${kind}s than can be counted exactly; use a larger unit`);
  return kind === 'credit'
    ? { meteredBy: 'credits', granted: total, references }
    : { spentElsewhere: total, references };
}

/** Earlier releases stored a payment's amount only in the history, so a missing amount is looked up there. */
function listPayments({ references, history }: OwnerRecord): StoredPayment[] {
  const payments = parsePayments(references);
  // The first history entry is never dropped. Once old references are being forgotten, a later payment may have reused
  // its reference, so its amount cannot be trusted.
  const entries = payments.length < REFERENCES_KEPT ? history : history.slice(1);
  const amounts = new Map<string, number>();
  for (const { action, detail = '' } of entries) {
    const [, amount, reference] = /^(\d+) for (.+)$/s.exec(detail) ?? [];
    if (isPaymentKind(action) && reference) amounts.set(digestReference(action, reference), Number(amount));
  }
  return payments.map(({ digest, amount }) => ({ digest, amount: amount ?? amounts.get(digest) }));
}
