import Stripe from 'stripe';
import { serve } from './servers';

export const API_KEY = 'sk_test_not_a_real_key';
const DAY_MS = 86_400_000;

/**
 * Stripe's meter events and its list of `sessions`, on loopback.
 * An idempotency key replays its first answer, and a repeated identifier gets a 400,
 * each for 24 hours. While `afterEvent` is set it gets each call that was taken in, in place of the answer.
 */
export async function fakeStripe() {
  const stripe = { events: [], sessions: [], afterEvent: undefined };
  const answers = new Map();
  const isRecent = ({ at }) => Date.now() - at < DAY_MS;
  const refusal = (status, message) => ({ status, value: { error: { type: 'invalid_request_error', message } } });

  function answer({ method, url, headers }, form) {
    const identifier = form.get('identifier');
    if (headers.authorization !== `Bearer ${API_KEY}`)
      return refusal(401, `Invalid API Key provided: ${headers.authorization}`);
    const { pathname, searchParams } = new URL(url, 'http://localhost');
    if (`${method} ${pathname}` === 'GET /v1/checkout/sessions') {
      const data = stripe.sessions.filter((session) => session.payment_intent === searchParams.get('payment_intent'));
      return { status: 200, value: { object: 'list', data, has_more: false } };
    }
    if (`${method} ${url}` !== 'POST /v1/billing/meter_events') return refusal(404, 'Unrecognized request URL');
    if (identifier.length > 100) return refusal(400, 'Invalid string: must be at most 100 characters');
    if (stripe.events.some((event) => event.identifier === identifier && isRecent(event))) {
      return refusal(400, `An event already exists with identifier ${identifier}.`);
    }
    const [name, customer, value] = ['event_name', 'payload[stripe_customer_id]', 'payload[value]'].map((field) =>
      form.get(field),
    );
    stripe.events.push({ identifier, name, customer, value: Number(value), at: Date.now() });
    return { status: 200, value: { object: 'billing.meter_event', identifier } };
  }

  const url = await serve((exchange) => {
    const key = exchange.incoming.headers['idempotency-key'];
    if (!key || !answers.has(key) || !isRecent(answers.get(key))) {
      answers.set(key, { ...answer(exchange.incoming, new URLSearchParams(exchange.body)), at: Date.now() });
    }
    const { status, value } = answers.get(key);
    if (stripe.afterEvent) stripe.afterEvent({ ...exchange, reply: () => exchange.json(status, value) });
    else exchange.json(status, value);
  });
  const options = { host: '127.0.0.1', port: new URL(url).port, protocol: 'http', maxNetworkRetries: 0 };
  return Object.assign(stripe, { options, client: (key = API_KEY) => new Stripe(key, options) });
}
