import { BoundedMap } from '../../base/bounded-map';
import { byDeadline } from '../../base/deadline';
import { describeSafely, Fault } from '../../base/errors';
import { sha256 } from '../../base/sha256';
import type { NoticesConfig } from '../../config/types';
import { type Counts, SPENT } from '../../table/usage-record';
import type { AwsCall } from '../aws/call';
import type { TableParts } from '../items/item-cache';
import type { Notice, NoticeHandler } from '../log/notice';
import { type Counters, isBilled } from './counters';
import { EventOutbox } from './event-outbox';
import type { Flusher } from './flusher';
import { SHORT_TIMEOUT_MS } from './ledger';
import type { Owners } from './owners';

const CAPACITY = 10_000;
const TIME_TO_READ_OWNER_MS = 500;

interface NoticeParts extends Pick<TableParts, 'warn'> {
  readonly aws: AwsCall;
  readonly tableName?: string;
  readonly owners: Owners;
  readonly flusher: Flusher;
  readonly logNotice: (notice: Notice) => void;
  /** Receives the notices, which then do not go to EventBridge. */
  readonly onNotice?: NoticeHandler;
}

/**
 * Raises a notice for each threshold that a write crossed. The request waits for the delivery, since Lambda freezes the
 * process once the request is answered.
 */
export class Notices {
  /** The ids already raised. Without them, a refund and the next request would cross the same threshold again. */
  private readonly raised = new BoundedMap<true>(CAPACITY);
  private readonly outbox: EventOutbox;

  constructor(
    private readonly config: NoticesConfig,
    private readonly parts: NoticeParts,
  ) {
    this.outbox = new EventOutbox({ ...parts, onFailure: (notice, error) => this.logFailure(notice, error) });
  }

  /** `counts` are the item's counts after the write. It never rejects. */
  afterWrite(subject: string, counters: Counters, added: Counts, counts: Counts): Promise<unknown> | undefined {
    const crosses = (name: string, threshold: number) =>
      (counts.get(name) ?? 0) >= threshold && (counts.get(name) ?? 0) - (added.get(name) ?? 0) < threshold;
    const { at = [], creditsBelow } = this.config;
    const { owner, keyId, credits: granted = 0 } = counters.planTerms;
    const raising: Promise<void>[] = [];

    for (const { name, per, limit } of counters.limits.filter(isBilled)) {
      for (const percent of [...new Set(at)].sort((a, b) => a - b)) {
        if (!crosses(name, Math.ceil((limit * percent) / 100))) continue;
        const figures = { per: per as 'day' | 'month', percent, used: counts.get(name) as number, limit };
        const id = noticeId(subject, name, limit, percent);
        raising.push(this.raise({ id, type: 'limit', owner, ...(keyId && { keyId }), ...figures }));
      }
    }
    if (creditsBelow !== undefined && added.has(SPENT) && crosses(SPENT, granted - creditsBelow + 1)) {
      raising.push(this.raiseLowCredits(subject, owner, granted, counts.get(SPENT) ?? 0, creditsBelow));
    }
    return raising.length === 0 ? undefined : Promise.all(raising);
  }

  /** Reads the owner again first: the request used cached credits, and the customer may have bought more since. */
  private async raiseLowCredits(
    subject: string,
    owner: string,
    cached: number,
    spent: number,
    below: number,
  ): Promise<void> {
    const granted = await this.parts.owners.reload(owner, Date.now() + TIME_TO_READ_OWNER_MS).then(
      ({ credits }) => credits,
      () => cached,
    );
    if (granted === undefined || granted - spent >= below) return;
    await this.raise({ id: noticeId(subject, granted, below), type: 'credits', owner, credits: granted - spent });
  }

  private async raise(notice: Notice): Promise<void> {
    const { logNotice, onNotice } = this.parts;
    if (this.raised.get(notice.id)) return;
    this.raised.set(notice.id, true);
    logNotice(notice);
    if (!onNotice) return this.outbox.send(notice);
    const tooLate = () => new Fault('timeout', 'The delivery did not end in time');
    try {
      await byDeadline((async () => onNotice(notice))(), Date.now() + SHORT_TIMEOUT_MS, tooLate);
    } catch (error) {
      this.logFailure(notice, error);
    }
  }

  private logFailure({ id }: Notice, error: unknown): void {
    const cause = error instanceof Fault ? error.message : `onNotice threw ${describeSafely(error)}`;
    this.parts.warn('notice_not_delivered', new Fault('notice_not_delivered', `${id}: ${cause}`));
  }
}

const noticeId = (...parts: unknown[]): string => `notice_${sha256(JSON.stringify(parts)).slice(0, 24)}`;
