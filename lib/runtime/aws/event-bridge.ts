import { sleep } from '../../base/deadline';
import { Fault } from '../../base/errors';
import { NOTICE_SOURCE } from '../../config/deployment/names';
import type { AwsCall } from './call';

export const EVENT_NOT_TAKEN = 'EventBridge did not take the event';

const ATTEMPTS = 4;
const RETRY_PAUSE_MS = 40;

/** The table's name identifies the Keygate, since an account may have several. */
const toEventEntry = (tableName: string, notice: object) => ({
  Source: NOTICE_SOURCE,
  DetailType: 'Keygate Notice',
  Resources: [tableName],
  Detail: JSON.stringify(notice),
});

/**
 * Puts up to ten notices on the default bus, and returns those that were not taken. EventBridge answers 200 even if it
 * throttles some of them, so the call's own retries do not cover that.
 */
export async function putEvents<T extends object>(
  aws: AwsCall,
  tableName: string,
  notices: readonly T[],
  deadline: number,
): Promise<readonly T[]> {
  const input = { Entries: notices.map((notice) => toEventEntry(tableName, notice)) };
  const { FailedEntryCount, Entries: results } = await aws('events', 'PutEvents', input, { deadline });
  if (!FailedEntryCount) return [];
  const refused = notices.filter((_, i) => Array.isArray(results) && results[i]?.ErrorCode);
  // If the answer does not say which entries failed, none may count as delivered.
  return refused.length === FailedEntryCount ? refused : notices;
}

/** Puts one notice on the default bus, with retries that are short enough for a request to wait for. */
export async function putNotice(aws: AwsCall, tableName: string, notice: object, deadline: number): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    if ((await putEvents(aws, tableName, [notice], deadline)).length === 0) return;
    const pause = RETRY_PAUSE_MS * attempt * (1 + Math.random());
    if (attempt === ATTEMPTS || Date.now() + 2 * pause > deadline) {
      throw new Fault('aws_error', EVENT_NOT_TAKEN);
    }
    await sleep(pause);
  }
}
