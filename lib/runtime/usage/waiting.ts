// Requests share writes, so a write's deadline may be later than that of a request which waits for it.
import { byDeadline } from '../../base/deadline';
import { Fault } from '../../base/errors';
import { MIN_TIME_TO_FLUSH_MS } from './ledger';

/** A request waits this long past its deadline, so that it gets the more specific error of the call that timed out. */
const GRACE_MS = 20;

/** Waits for the work, and throws a fault at the request's deadline. The work goes on either way. */
export const waitUntil = <T>(work: Promise<T>, deadline: number): Promise<T> =>
  byDeadline(work, deadline + GRACE_MS, () => new Fault('timeout', 'DynamoDB did not answer in time'));

/** Waits for a write that the request's answer does not depend on. It never rejects. */
export const waitForFlush = (flush: Promise<unknown>, deadline: number): Promise<unknown> =>
  waitUntil(flush, Math.max(deadline, Date.now() + MIN_TIME_TO_FLUSH_MS)).catch(() => {});
