import Stripe from 'stripe';
import { StripeBilling } from '../../examples/stripe/stack';
import { deploy } from '../support/deployment';
import { eventually } from '../support/processes';
import { secretStore } from '../support/servers';
import { API_KEY, fakeStripe } from '../support/stripe';
import { newApp, synth } from '../support/synth';
import { addUsage, thisMonth } from '../support/usage';

const SECRET = 'whsec_not_a_real_secret';
const PAID = {
  id: 'cs_1',
  mode: 'payment',
  created: Math.floor(Date.now() / 1000),
  customer: 'cus_a',
  payment_intent: 'pi_1',
  payment_status: 'paid',
  currency: 'usd',
  amount_total: 600,
  total_details: { amount_tax: 100 },
  metadata: { product: 'credits', credits: '999999', note: 'Zoë' },
};
let stack;

beforeAll(() => {
  stack = synth(new StripeBilling(newApp(), 'Example', thisMonth()));
});

/** The function as it is bundled, beside stand-ins for Stripe and for the store of its secrets. */
async function running(name, secrets = { 'stripe/webhook-secret': SECRET, 'stripe/api-key': API_KEY }) {
  const parameters = Object.entries(secrets).map(([id, value]) => [`/aws/reference/secretsmanager/${id}`, value]);
  const stripe = await fakeStripe();
  const deployed = await deploy(stack.template, stack.outdir, {
    isWanted: ({ Description }) => Description === `Stripe ${name}`,
    env: {
      AWS_ENDPOINT_URL_SSM: await secretStore(Object.fromEntries(parameters)),
      STRIPE_MOCK_PORT: stripe.options.port,
    },
  });
  return { ...deployed, stripe };
}

function delivery(changes = {}, { type = 'checkout.session.completed', object = PAID, ...signing } = {}) {
  const body = JSON.stringify({ object: 'event', type, data: { object: { ...object, ...changes } } }, null, 2);
  const signature = Stripe.webhooks.generateTestHeaderString({ payload: body, secret: SECRET, ...signing });
  return { body, headers: { 'stripe-signature': signature } };
}

test('the stack reports hourly, and each function reads only the secrets that it needs, with no layer', () => {
  const { all, warnings } = stack;
  const secrets = all('IAM::Policy')
    .map((policy) => JSON.stringify(policy).match(/(secret:|secretsmanager\/)stripe\/[a-z-]+[a-z]/g))
    .filter(Boolean);
  const [apiKey, webhook] = ['api-key', 'webhook-secret'].map((name) => [
    `secret:stripe/${name}`,
    `secretsmanager/stripe/${name}`,
  ]);
  expect([warnings, secrets]).toEqual([[], [apiKey, [...webhook, ...apiKey]]]);
  expect(all('Lambda::Function').flatMap(({ Layers = [] }) => Layers)).toEqual([]);
  expect(all('Events::Rule')).toMatchObject([{ ScheduleExpression: 'rate(1 hour)' }]);
  expect(JSON.stringify(stack.template)).not.toContain('{{resolve:');
  expect(() => new StripeBilling(newApp(), 'Example', '2026-1')).toThrow('YYYY-MM');
});

test('the scheduled function sends meter events, and takes a decision on a held line', async () => {
  const report = await running('report', { 'stripe/api-key': API_KEY });
  const { owners, usage } = report.store;
  for (const owner of ['cus_a', 'acme']) await owners.set(owner, { plan: 'invoiced' });
  for (const owner of ['cus_a', 'acme', 'cus_prepaid']) await addUsage(report, owner, 3);
  await expect(report.handler({ source: 'aws.events' })).rejects.toThrow(/one owner.*"acme"/s);
  await report.handler({ bill: { [(await usage.unreportedOf('acme')).pending.id]: 0 } });
  expect(report.stripe.events).toMatchObject([{ customer: 'cus_a', value: 3 }]);
  await eventually(() => report.log().includes('"billed":0'));
  expect(report.log()).not.toContain(API_KEY);
});

test('a payment becomes credits once, by its price before tax', async () => {
  const { handler, store } = await running('webhook');
  const { body, headers } = delivery();
  const answers = await Promise.all([
    handler({ body, headers }),
    handler({ body: Buffer.from(body).toString('base64'), isBase64Encoded: true, headers }),
    handler(delivery({}, { type: 'checkout.session.async_payment_succeeded' })),
  ]);
  expect(answers).toEqual(Array(3).fill({ statusCode: 200 }));
  expect(await store.owners.show('cus_a')).toMatchObject({ credits: 5000, history: [{ detail: '5000 for pi_1' }] });
  await handler(delivery({ payment_intent: 'pi_2' }, { type: 'checkout.session.async_payment_succeeded' }));
  expect(await store.owners.show('cus_a')).toMatchObject({ credits: 10_000 });
});

test('nothing else becomes credits', async () => {
  const { handler, store, log } = await running('webhook');
  const { body, headers } = delivery();
  for (const [statusCode, request] of [
    [400, { body, headers: {} }],
    [400, { headers }],
    [400, { body: body.replace('600', '900'), headers }],
    [400, delivery({}, { secret: 'whsec_other' })],
    [400, delivery({}, { timestamp: Math.floor(Date.now() / 1000) - 600 })],
    [200, delivery({ payment_status: 'unpaid' })],
    [200, delivery({ metadata: {} })],
    [200, delivery({}, { type: 'checkout.session.expired' })],
  ]) {
    expect(await handler(request)).toEqual({ statusCode });
  }
  for (const changes of [{ currency: 'jpy' }, { customer: null }, { payment_intent: null }, { mode: 'subscription' }]) {
    await expect(handler(delivery(changes))).rejects.toThrow('cs_1 is paid, but');
  }
  expect([(await store.owners.show('cus_a')).history, log().includes('whsec')]).toEqual([[], false]);
});

test('with no secret the webhook fails, so that Stripe delivers again', async () => {
  const { handler } = await running('webhook', {});
  await expect(handler(delivery())).rejects.toThrow('Cannot read stripe/webhook-secret (ResourceNotFoundException)');
});

test('a coupon pays for credits as money does, in part or in full', async () => {
  const { handler, store } = await running('webhook');
  const free = { payment_intent: null, amount_total: 0, total_details: { amount_tax: 0, amount_discount: 500 } };
  for (const payment_status of ['no_payment_required', 'paid']) await handler(delivery({ ...free, payment_status }));
  await handler(delivery({ amount_total: 360, total_details: { amount_tax: 60, amount_discount: 200 } }));
  expect((await store.owners.show('cus_a')).history).toMatchObject([
    { detail: '5000 for cs_1' },
    { detail: '5000 for pi_1' },
  ]);
});

describe('refunds and disputes', () => {
  const refund = (id, amount, status = 'succeeded', type = 'refund.created') =>
    delivery({}, { type, object: { object: 'refund', id, amount, status, payment_intent: 'pi_1' } });
  const dispute = (event, status, moved, amount = 600) => {
    const balance_transactions = moved.map((amount) => ({ amount }));
    const object = { object: 'dispute', id: 'du_1', amount, status, payment_intent: 'pi_1', balance_transactions };
    return delivery({}, { type: `charge.dispute.${event}`, object });
  };
  const withdrawal = () => dispute('funds_withdrawn', 'needs_response', [-550]);

  async function selling(session = {}, secrets = undefined) {
    const webhook = await running('webhook', secrets);
    webhook.stripe.sessions.push({ ...PAID, ...session });
    return { ...webhook, balance: async () => (await webhook.store.owners.show('cus_a')).credits };
  }

  test.each([
    ['a whole refund', 0, () => [refund('re_1', 600)]],
    ['a part', 3750, () => [refund('re_1', 150, 'pending'), refund('re_1', 150, 'succeeded', 'refund.updated')]],
    ['two parts that make the whole', 0, () => [refund('re_1', 200), refund('re_2', 400)]],
    ['a refund that fails', 5000, () => [refund('re_1', 150), refund('re_1', 150, 'failed', 'refund.failed')]],
    ['a canceled one', 5000, () => [refund('re_1', 9, 'pending'), refund('re_1', 9, 'canceled', 'refund.updated')]],
    ['an inquiry', 5000, () => [dispute('created', 'warning_needs_response', [])]],
    ['a dispute above the payment', 0, () => [dispute('funds_withdrawn', 'lost', [-610], 610)]],
    ['a dispute that is won', 5000, () => [withdrawal(), dispute('funds_reinstated', 'won', [-550, 540])]],
    [
      'a lost dispute of a payment that was partly refunded',
      0,
      () => [refund('re_1', 120), withdrawal(), dispute('funds_reinstated', 'lost', [-550, 110])],
    ],
  ])('%s leaves %d credits, in order, backwards or at once, and again', async (_, credits, reversals) => {
    const { handler, store, stripe } = await selling();
    const inTurn = async (requests) => {
      for (const request of requests) await handler(request);
    };
    for (const [customer, deliver] of Object.entries({
      cus_forwards: inTurn,
      cus_backwards: (requests) => inTurn(requests.toReversed()),
      cus_together: (requests) => Promise.all([...requests, ...requests].map(handler)),
    })) {
      stripe.sessions = [{ ...PAID, customer }];
      for (let i = 0; i < 2; i++) {
        await deliver([delivery({ customer }), ...reversals()]);
        expect(await store.owners.show(customer)).toMatchObject({ owner: customer, credits });
      }
    }
  });

  test('after a change of price, a repeat succeeds and a refund takes its share of what was given', async () => {
    const { handler, store, balance } = await selling({ created: 0 });
    await store.owners.credit('cus_a', 2000, { reference: 'pi_1' });
    expect([await handler(delivery()), await balance()]).toEqual([{ statusCode: 200 }, 2000]);
    await handler(refund('re_1', 300));
    expect(await balance()).toBe(1000);
  });

  test.each([{ metadata: {} }, { currency: 'jpy' }, { payment_intent: 'pi_other' }])(
    'a refund of what gave no credits takes none: %j',
    async (session) => {
      const { handler, balance } = await selling(session);
      expect([await handler(refund('re_1', 600)), await balance()]).toEqual([{ statusCode: 200 }, undefined]);
    },
  );

  test('a refund of an old purchase that is not known fails, and neither gives nor takes', async () => {
    const { handler, store } = await selling({ created: PAID.created - 4 * 86_400 });
    await expect(handler(refund('re_1', 300))).rejects.toThrow('re_1 is for pi_1, which cus_a has no record of');
    expect((await store.owners.show('cus_a')).history).toEqual([]);
  });

  test('a refused API key fails the delivery, and is not quoted', async () => {
    const { handler } = await selling({}, { 'stripe/webhook-secret': SECRET, 'stripe/api-key': 'sk_test_wrong' });
    await expect(handler(refund('re_1', 300))).rejects.toThrow(/^Cannot read the .* re_1 \(401\); check the API key$/);
  });
});
