import { pauseAfter } from '../../base/backoff';
import type { AwsCall } from '../aws/call';
import { putNotice } from '../aws/event-bridge';
import type { Notice } from '../log/notice';
import type { Flushable, Flusher } from './flusher';
import { SHORT_TIMEOUT_MS } from './ledger';

/** With the pauses between them, about a minute. Each try can make a request wait, so a lasting failure must not go on. */
const MAX_TRIES = 12;

interface OutboxParts {
  readonly aws: AwsCall;
  readonly tableName?: string;
  readonly flusher: Flusher;
  readonly onFailure: (notice: Notice, error: unknown) => void;
}

/** Sends notices to EventBridge, and keeps those that it did not take for another try. */
export class EventOutbox implements Flushable {
  /** Each with the tries so far, and the time of the next. One that is being sent is not here. */
  private readonly waiting = new Map<Notice, { readonly tries: number; readonly retryAt: number }>();

  constructor(private readonly parts: OutboxParts) {}

  get isIdle(): boolean {
    return this.waiting.size === 0;
  }

  /** It never fails. */
  async send(notice: Notice, deadline = Date.now() + SHORT_TIMEOUT_MS): Promise<void> {
    const { aws, tableName = '', flusher, onFailure } = this.parts;
    const tries = (this.waiting.get(notice)?.tries ?? 0) + 1;
    this.waiting.delete(notice);
    try {
      await putNotice(aws, tableName, notice, deadline);
    } catch (error) {
      onFailure(notice, error);
      if (tries >= MAX_TRIES) return;
      this.waiting.set(notice, { tries, retryAt: Date.now() + pauseAfter(tries) });
      flusher.watch(this);
    }
  }

  isOverdue(now: number): boolean {
    return this.listDue(now).length > 0;
  }

  async flush(deadline: number): Promise<void> {
    await Promise.all(this.listDue(Date.now()).map((notice) => this.send(notice, deadline)));
  }

  async close(deadline: number): Promise<void> {
    await Promise.all(this.listDue(Infinity).map((notice) => this.send(notice, deadline)));
  }

  private listDue(now: number): Notice[] {
    return [...this.waiting].flatMap(([notice, { retryAt }]) => (now >= retryAt ? notice : []));
  }
}
