import { pauseAfter } from '../../base/backoff';
import type { AwsCall } from '../aws/call';
import { putNotice } from '../aws/event-bridge';
import type { Notice } from '../log/notice';
import type { Flushable, Flusher } from './flusher';
import { SHORT_TIMEOUT_MS } from './ledger';

/** These tries take about a minute with their pauses. Each can delay a request, so they must not go on for ever. */
const MAX_TRIES = 12;

interface OutboxParts {
  readonly aws: AwsCall;
  readonly tableName?: string;
  readonly flusher: Flusher;
  readonly onFailure: (notice: Notice, error: unknown) => void;
}

/** Sends notices to EventBridge, and retries those that fail. */
export class EventOutbox implements Flushable {
  /** The notices that wait for a retry. A notice is not in this map while it is being sent. */
  private readonly waiting = new Map<Notice, { readonly tries: number; readonly retryAt: number }>();

  constructor(private readonly parts: OutboxParts) {}

  get isIdle(): boolean {
    return this.waiting.size === 0;
  }

  /** It never rejects: a failure goes to `onFailure`. */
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
