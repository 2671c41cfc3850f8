import type { OwnerStore } from 'cdk-keygate/keys';
import type Stripe from 'stripe';
import { CREDITS_PER_CENT, CURRENCY } from './prices';

export interface Payment {
  readonly owner: string;
  readonly reference: string;
  readonly credits: number;
}

export const isForCredits = (session: Stripe.Checkout.Session): boolean => session.metadata?.product === 'credits';

/** Credits go by the price before tax and coupons. Undefined for a session that this example cannot price. */
export function parsePurchase(session: Stripe.Checkout.Session): Payment | undefined {
  const { id, mode, customer, payment_intent: payment, currency, amount_total: total, total_details: parts } = session;
  const cents = (total ?? 0) - (parts?.amount_tax ?? 0) + (parts?.amount_discount ?? 0);
  // What a coupon paid in full has no payment.
  const reference = total === 0 ? id : payment;
  if (mode !== 'payment' || currency !== CURRENCY || cents <= 0) return undefined;
  if (typeof customer !== 'string' || typeof reference !== 'string') return undefined;
  return { owner: customer, reference, credits: cents * CREDITS_PER_CENT };
}

export async function creditPurchase(owners: OwnerStore, session: Stripe.Checkout.Session): Promise<void> {
  // A bank debit completes its session unpaid, and succeeds days later.
  if (!isForCredits(session) || !['paid', 'no_payment_required'].includes(session.payment_status)) return;
  const purchase = parsePurchase(session);
  if (!purchase) {
    throw new Error(
      `${session.id} is paid, but is no single payment in ${CURRENCY} by a customer; credit or refund it by hand`,
    );
  }
  await payOnce(owners, 'credit', purchase);
}

/**
 * Gives the amount that the reference has, now or from before. The first amount stands: after a change of price, an
 * event that comes again works out to another, which Keygate would refuse at every delivery.
 */
export async function payOnce(
  owners: OwnerStore,
  kind: 'credit' | 'debit',
  { owner, reference, credits }: Payment,
): Promise<number> {
  const first = await owners.findPayment(owner, kind, reference);
  if (first) return first.amount ?? credits;
  if (credits > 0) await owners[kind](owner, credits, { reference });
  return credits;
}
