// Credits follow the money: a refund or a dispute takes its share of what the purchase gave.

import type { OwnerStore } from 'cdk-keygate/keys';
import type Stripe from 'stripe';
import { createStripeClient } from './client';
import { isForCredits, parsePurchase, payOnce } from './purchases';

/** How long Stripe goes on delivering an event. */
const REDELIVERY_MS = 3 * 86_400_000;
/** The SDK tries three times, and all must fit in the function's 20 seconds. */
const STRIPE_TIMEOUT_MS = 4000;

type Reversal = Stripe.Refund | Stripe.Dispute;

export function applyRefund(owners: OwnerStore, refund: Stripe.Refund): Promise<void> {
  const isUndone = refund.status === 'failed' || refund.status === 'canceled';
  return applyReversal(owners, refund, isUndone ? 1 : 0);
}

export const applyWithdrawal = (owners: OwnerStore, dispute: Stripe.Dispute): Promise<void> =>
  applyReversal(owners, dispute, 0);

/** A dispute that is lost can return a part too: the part that you had refunded already. */
export function applyReinstatement(owners: OwnerStore, dispute: Stripe.Dispute): Promise<void> {
  // These are in your account's currency, so only their ratio says anything of the payment.
  const amounts = dispute.balance_transactions.map(({ amount }) => amount);
  const [withdrawn, reinstated] = [-Math.min(0, ...amounts), Math.max(0, ...amounts)];
  const isPartial = dispute.status !== 'won' && reinstated < withdrawn;
  return applyReversal(owners, dispute, isPartial ? reinstated / withdrawn : 1);
}

/**
 * Events come in any order, and more than once. So each makes every step up to its own, and each step happens once:
 * the purchase, the debit, and the credit for the share of the money that came back to you, from 0 to 1.
 */
async function applyReversal(owners: OwnerStore, reversal: Reversal, shareReturned: number): Promise<void> {
  const session = await findSession(reversal);
  if (!session || !isForCredits(session)) return;
  const purchase = parsePurchase(session);
  if (!purchase || !session.amount_total) {
    // This example gave no credits for it. If you did so by hand, take them back by hand.
    console.log(JSON.stringify({ outcome: 'not_credited', id: reversal.id, session: session.id }));
    return;
  }
  const { owner } = purchase;
  const isRecent = Date.now() - session.created * 1000 < REDELIVERY_MS;
  // An old purchase that Keygate does not know was either never credited, or so many payments ago that it is forgotten.
  if (!isRecent && !(await owners.findPayment(owner, 'credit', purchase.reference))) {
    throw new Error(`${reversal.id} is for ${purchase.reference}, which ${owner} has no record of; settle it by hand`);
  }
  const granted = await payOnce(owners, 'credit', purchase);
  // Exchange rates can make a dispute larger than its payment.
  const share = Math.min(1, reversal.amount / session.amount_total);
  const step = { owner, reference: reversal.id };
  const taken = await payOnce(owners, 'debit', { ...step, credits: Math.round(granted * share) });
  if (shareReturned > 0) await payOnce(owners, 'credit', { ...step, credits: Math.round(taken * shareReturned) });
}

/** Neither a refund nor a dispute says what was bought, and a dispute does not name its customer. */
async function findSession({ id, payment_intent: payment }: Reversal): Promise<Stripe.Checkout.Session | undefined> {
  if (typeof payment !== 'string') return undefined;
  const stripe = await createStripeClient(STRIPE_TIMEOUT_MS);
  const { data } = await stripe.checkout.sessions
    .list({ payment_intent: payment })
    .catch(({ type, statusCode }: Stripe.errors.StripeError) => {
      // Not the message, which may quote the API key.
      throw new Error(`Cannot read the Checkout Session of ${id} (${statusCode ?? type}); check the API key`);
    });
  return data[0];
}
