// The sweep as `KeyStore` runs it, with the caller's own function in place of EventBridge.

import { invalidInput, refuseUnknownOptions } from '../../base/errors';
import { isObject } from '../../base/json';
import { parseDuration } from '../../base/time';
import type { ExpiryNotice } from '../../runtime/log/notice';
import type { Tables } from '../store/tables';
import { parseLeadTimes } from './due-notices';
import { type Delivery, ExpirySweep, type SweepResult } from './sweep';

export interface SweepOptions {
  /** How long before a key's end to raise a notice, such as `['14d', '1d']`. */
  readonly expiresWithin: readonly string[];
  /**
   * Starts no more work after this time, such as `14m`. The sweep then throws, and the next one goes on from there.
   * @default - no limit
   */
  readonly timeLimit?: string;
}

/** A notice counts as delivered once this returns, or once the promise that it returns resolves. */
export type ExpiryHandler = (notice: ExpiryNotice) => unknown;

export async function sweepWithHandler(
  tables: Tables,
  options: SweepOptions,
  onNotice: ExpiryHandler,
): Promise<SweepResult> {
  if (!isObject(options as unknown)) throw invalidInput("Give the times as { expiresWithin: ['14d', '1d'] }");
  refuseUnknownOptions(options, ['expiresWithin', 'timeLimit']);
  if (typeof onNotice !== 'function') throw invalidInput('onNotice must be a function that takes one notice');
  const { expiresWithin, timeLimit } = options;
  return new ExpirySweep(tables, {
    leadTimes: parseLeadTimes(expiresWithin),
    delivery: createHandlerDelivery(onNotice),
    deadline: timeLimit === undefined ? Infinity : Date.now() + parseDuration(timeLimit, 'timeLimit'),
  }).run();
}

const createHandlerDelivery = (onNotice: ExpiryHandler): Delivery => ({
  batchSize: 1,
  async send(notices) {
    const failures = new Map<ExpiryNotice, unknown>();
    for (const notice of notices) {
      try {
        // A copy, since the delivery is recorded by the notice's fields and the handler may change them.
        await onNotice({ ...notice });
      } catch (error) {
        failures.set(notice, error);
      }
    }
    return failures;
  },
});
