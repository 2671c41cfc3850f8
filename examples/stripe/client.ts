import Stripe from 'stripe';
import { API_KEY_SECRET, readSecret } from './secret';

/** For tests: a stand-in for Stripe on this machine. */
const { STRIPE_MOCK_PORT: port } = process.env;
const server: Stripe.StripeConfig = port ? { protocol: 'http', host: '127.0.0.1', port } : {};

export const createStripeClient = async (timeoutMs: number): Promise<Stripe> =>
  new Stripe(await readSecret(API_KEY_SECRET), { ...server, timeout: timeoutMs });
