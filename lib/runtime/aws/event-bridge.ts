import { sleep } from '../../base/deadline';
import { Fault } from '../../base/errors';
import { NOTICE_SOURCE } from '../../config/deployment/names';
import type { AwsCall } from './call';

const ATTEMPTS = 4;
const RETRY_PAUSE_MS = 40;

/** The table's name identifies the Keygate, since an account may have several. */
export const toEventEntry = (tableName: string, notice: object) => ({
  Source: NOTICE_SOURCE,
  DetailType: 'Keygate Notice',
  Resources: [tableName],
  Detail: JSON.stringify(notice),
});

/** Puts one notice on the default bus. */
export async function putNotice(aws: AwsCall, tableName: string, notice: object, deadline: number): Promise<void> {
  const entry = toEventEntry(tableName, notice);
  for (let attempt = 1; ; attempt++) {
    // EventBridge answers 200 for an entry that it throttles, so the call's own retries do not cover that.
    const { FailedEntryCount } = await aws('events', 'PutEvents', { Entries: [entry] }, { deadline });
    if (!FailedEntryCount) return;
    const pause = RETRY_PAUSE_MS * attempt * (1 + Math.random());
    if (attempt === ATTEMPTS || Date.now() + 2 * pause > deadline) {
      throw new Fault('aws_error', 'EventBridge did not take the event');
    }
    await sleep(pause);
  }
}
