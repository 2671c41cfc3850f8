import { KeyStore } from 'cdk-keygate/keys';
import { createStripeClient } from './client';
import { type Decisions, sendUsage } from './meter-events';

const store = new KeyStore();

/** The schedule's event has no `bill`. Invoke the function with one to decide on lines that are held. */
export async function handler({ bill }: { readonly bill?: Decisions }): Promise<void> {
  await sendUsage(store, await createStripeClient(20_000), process.env.FIRST_MONTH as string, bill);
}
