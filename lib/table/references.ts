// The list `references` in an owner's record. Earlier releases drop fields that they do not know but keep this list,
// so it also holds the payments' amounts and the sum of debits:
//
//   ['amounts:?,100,,30', digest, digest, digest, 'debit:' + digest, 'debited:30']

/** The prefix of the digest of a debit's reference. */
export const DEBIT = 'debit:';
/** The prefix of the sum of all debits, which an import needs to tell debits from spending. */
const DEBITED = 'debited:';
/** The prefix of the amounts, which are in the order of the digests. An empty amount repeats the one before it. */
const AMOUNTS = 'amounts:';
const UNKNOWN_AMOUNT = '?';

export interface StoredPayment {
  /** The digest of the payment's reference, which is stored in place of the reference. */
  readonly digest: string;
  /** Undefined where an earlier release stored the digest alone. */
  readonly amount?: number;
}

/** Returns the payments, oldest first. */
export function parsePayments(references: readonly string[]): StoredPayment[] {
  const amounts = parseAmounts(references);
  return references
    .filter((entry) => !entry.startsWith(AMOUNTS) && !entry.startsWith(DEBITED))
    .map((digest, i) => ({ digest, amount: amounts[i] }));
}

export const parseDebited = (references: readonly string[]): number => Number(findEntry(references, DEBITED) ?? 0);

export function formatReferences(payments: readonly StoredPayment[], debited: number): string[] {
  const amounts = payments
    .map(({ amount }) => amount ?? UNKNOWN_AMOUNT)
    .map((amount, i, all) => (amount === all[i - 1] ? '' : amount));
  // Earlier releases trim a full list from its start. The amounts go first, so that such a release drops them before
  // any digest, and never leaves an amount beside the wrong digest. The sum goes last, so that it is never dropped.
  return [
    AMOUNTS + amounts.join(','),
    ...payments.map(({ digest }) => digest),
    ...(debited > 0 ? [DEBITED + debited] : []),
  ];
}

function parseAmounts(references: readonly string[]): (number | undefined)[] {
  const amounts: (number | undefined)[] = [];
  for (const text of findEntry(references, AMOUNTS)?.split(',') ?? []) {
    if (text === '') amounts.push(amounts.at(-1));
    else amounts.push(/^\d+$/.test(text) ? Number(text) : undefined);
  }
  return amounts;
}

const findEntry = (references: readonly string[], prefix: string): string | undefined =>
  references.find((entry) => entry.startsWith(prefix))?.slice(prefix.length);
