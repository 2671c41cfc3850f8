import type { LambdaFunctionURLEvent } from 'aws-lambda';
import { KeyStore } from 'cdk-keygate/keys';
import Stripe from 'stripe';
import { creditPurchase } from './purchases';
import { applyRefund, applyReinstatement, applyWithdrawal } from './reversals';
import { readSecret, WEBHOOK_SECRET } from './secret';

const { owners } = new KeyStore();

/**
 * Turns a purchase into credits, and takes them back after a refund or a dispute. Your server makes the Checkout
 * Session, with `mode: 'payment'`, the owner as `customer` and `metadata: { product: 'credits' }`. After an error Stripe
 * delivers the event again, for up to three days.
 */
export async function handler(request: LambdaFunctionURLEvent): Promise<{ statusCode: number }> {
  const event = verifiedEvent(request, await readSecret(WEBHOOK_SECRET));
  if (!event) return { statusCode: 400 };
  await applyEvent(event);
  return { statusCode: 200 };
}

async function applyEvent(event: Stripe.Event): Promise<void> {
  switch (event.type) {
    case 'checkout.session.completed':
    case 'checkout.session.async_payment_succeeded':
      return creditPurchase(owners, event.data.object);
    case 'refund.created':
    case 'refund.updated':
    case 'refund.failed':
      return applyRefund(owners, event.data.object);
    // Not `charge.dispute.created`, which also comes for an inquiry that takes no money.
    case 'charge.dispute.funds_withdrawn':
      return applyWithdrawal(owners, event.data.object);
    case 'charge.dispute.funds_reinstated':
      return applyReinstatement(owners, event.data.object);
  }
}

function verifiedEvent({ body = '', isBase64Encoded, headers }: LambdaFunctionURLEvent, secret: string) {
  // The signature is over the very bytes that were sent.
  const bytes = Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8');
  try {
    return Stripe.webhooks.constructEvent(bytes, headers['stripe-signature'] ?? '', secret);
  } catch {
    console.log(JSON.stringify({ outcome: 'bad_signature' }));
    return undefined;
  }
}
