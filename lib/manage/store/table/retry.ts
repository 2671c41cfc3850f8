import { setTimeout as sleep } from 'node:timers/promises';
import { KeygateError } from '../../../base/errors';

export const MAX_TRIES = 40;

/** Repeats `attempt`, with growing pauses, for as long as it returns undefined to signal a conflict. */
export async function retryOnConflict<T>(attempt: (isFirst: boolean) => Promise<T | undefined>): Promise<T> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const result = await attempt(tries === 0);
    if (result !== undefined) return result;
    await backOff(tries);
  }
  throw new KeygateError('conflict', 'Other writers kept changing the record, so this change was not made; try again');
}

export const backOff = (tries: number): Promise<void> => sleep(Math.random() * Math.min(500, 10 * 2 ** tries));
