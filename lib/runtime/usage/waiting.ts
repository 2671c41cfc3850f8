// Requests share writes, and a write may have more time than one of the requests that wait for it.
import { byDeadline } from '../../base/deadline';
import { Fault } from '../../base/errors';
import { MIN_TIME_TO_FLUSH_MS } from './ledger';

/** A request waits this much past its deadline, so that its error is that of the call which ran out of time. */
const GRACE_MS = 20;

/** The work's result, or a fault at the request's deadline. The work goes on either way. */
export const waitUntil = <T>(work: Promise<T>, deadline: number): Promise<T> =>
  byDeadline(work, deadline + GRACE_MS, () => new Fault('timeout', 'DynamoDB did not answer in time'));

/** For a write that the request's answer does not depend on. It never fails. */
export const waitForFlush = (flush: Promise<unknown>, deadline: number): Promise<unknown> =>
  waitUntil(flush, Math.max(deadline, Date.now() + MIN_TIME_TO_FLUSH_MS)).catch(() => {});
