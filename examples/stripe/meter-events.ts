import type { KeyStore, LineDetails, ReportLine } from 'cdk-keygate/keys';
import Stripe from 'stripe';
import { INVOICED_PLAN, METER_EVENT } from './prices';

/** Stripe knows an id for 24 hours. One is kept back for retries and clocks. */
const SAFE_TO_REPEAT_MS = 23 * 3_600_000;

/** How many units to bill for lines that are held, by their ids. 0 drops a line. */
export type Decisions = Readonly<Record<string, number>>;

export function sendUsage(store: KeyStore, stripe: Stripe, firstMonth: string, bill: Decisions = {}): Promise<void> {
  return store.usage.report({ since: firstMonth }, async (line, details) => {
    if (line.plan !== INVOICED_PLAN) return log('not_invoiced', line);
    const decided = bill[line.id];
    const reason = decided === undefined ? reasonToHold(line, details) : problemWith(decided, line, details);
    if (reason) {
      log('held', line, { ...details, reason, remedy: `Invoke this function with {"bill":{"${line.id}":UNITS}}` });
      throw new Error('held');
    }
    const billed = decided ?? line.amount;
    if (billed > 0) await createMeterEvent(stripe, line, billed);
    log('billed', line, { billed });
  });
}

function reasonToHold({ owner }: ReportLine, { createdAt, creditsSpent }: LineDetails): string | undefined {
  // Stripe would accept the event, and find out only later that it has no one to bill.
  if (!owner.startsWith('cus_')) return 'The owner is no Stripe customer. Bill it by hand, and give 0 here';
  if (creditsSpent > 0) return 'Credits paid for some of it. Bill only the rest';
  if (creditsSpent < 0) return 'A refund that went back to credits has lowered it. Bill that much more';
  if (Date.now() - Date.parse(createdAt) > SAFE_TO_REPEAT_MS) {
    return "Stripe may have it, and would no longer drop a repeat. Give 0 if it is among the meter's events";
  }
  return undefined;
}

function problemWith(units: number, { amount }: ReportLine, { creditsSpent }: LineDetails): string | undefined {
  const most = amount - Math.min(0, creditsSpent);
  return Number.isInteger(units) && units >= 0 && units <= most ? undefined : `Give a whole number from 0 to ${most}`;
}

/** With no `timestamp`, since a late event for a period whose invoice is final would never be billed. */
async function createMeterEvent(stripe: Stripe, line: ReportLine, units: number): Promise<void> {
  try {
    await stripe.billing.meterEvents.create({
      event_name: METER_EVENT,
      identifier: line.id,
      payload: { stripe_customer_id: line.owner, value: String(units) },
    });
  } catch (error) {
    if (!(error instanceof Stripe.errors.StripeError)) throw error;
    // Stripe answers a repeat with a 400 that has no code, so only its text tells.
    if (error.statusCode === 400 && error.message.includes(`already exists with identifier ${line.id}`)) return;
    // Not the message, which may quote the API key.
    log('failed', line, { type: error.type, status: error.statusCode, requestId: error.requestId });
    throw error;
  }
}

const log = (outcome: string, line: ReportLine, more: object = {}): void =>
  console.log(JSON.stringify({ outcome, ...line, ...more }));
