import { describeCause, Fault } from '../../base/errors';
import type { AwsCall } from '../../runtime/aws/call';
import { EVENT_NOT_TAKEN, putEvents } from '../../runtime/aws/event-bridge';
import { degradedEntry, type LogEntry } from '../../runtime/log/entries';
import type { Logger } from '../../runtime/log/logger';
import type { ExpiryNotice } from '../../runtime/log/notice';
import { backOff } from '../store/table/retry';
import type { Delivery } from './sweep';

/** The most that one PutEvents takes. */
const MAX_ENTRIES = 10;
const ATTEMPTS = 8;
const TIMEOUT_MS = 10_000;

/** Raises notices as the authorizer does: with a line in the log, and an event on the default bus. */
export class EventDelivery implements Delivery {
  readonly batchSize = MAX_ENTRIES;

  constructor(
    private readonly aws: AwsCall,
    private readonly tableName: string,
    private readonly logger: Logger,
  ) {}

  async send(notices: readonly ExpiryNotice[]): Promise<Map<ExpiryNotice, unknown>> {
    for (const notice of notices) this.logger.log(toLogEntry(notice));
    const deadline = Date.now() + TIMEOUT_MS;
    let waiting = notices;
    let cause = EVENT_NOT_TAKEN;
    try {
      for (let attempt = 0; attempt < ATTEMPTS && waiting.length > 0; attempt++) {
        if (attempt > 0) await backOff(attempt + 1);
        waiting = await putEvents(this.aws, this.tableName, waiting, deadline);
      }
    } catch (error) {
      cause = describeCause(error);
    }
    return new Map(waiting.map((notice) => [notice, this.logFailure(notice, cause)]));
  }

  private logFailure({ id, keyId }: ExpiryNotice, cause: string): Fault {
    const fault = new Fault('notice_not_delivered', `${id}: ${cause}`);
    this.logger.log(degradedEntry(fault.reason, fault, keyId));
    return fault;
  }
}

/** The public `LogEntry` has only the types of notice that a guard's log can get. */
const toLogEntry = (notice: ExpiryNotice): Omit<LogEntry, 'type'> => ({ level: 'INFO', outcome: 'notice', ...notice });
