import { Backoff } from '../../base/backoff';
import type { LookupCache } from '../../base/lookup-cache';
import { CHANGES_ID, type ChangeLog, changesBetween, parseChangeLog } from '../../table/change-log';
import { readItem, type TableCall } from '../aws/table-call';

const TIMEOUT_MS = 1000;

type Invalidatable = Pick<LookupCache<unknown>, 'forget' | 'forgetAll'>;

/** Polls the table's change log when a request finds the last poll too old, and drops changed items from the caches. */
export class ChangeWatch {
  /** When the last poll that succeeded began. */
  polledAt = -Infinity;
  readonly caches: Invalidatable[] = [];
  private seen?: ChangeLog;
  private readonly backoff = new Backoff();
  private latest?: { readonly startedAt: number; readonly done: Promise<void> };

  constructor(
    private readonly table: TableCall,
    readonly intervalMs: number,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  isCurrent(now: number): boolean {
    return Math.abs(now - this.polledAt) < this.intervalMs;
  }

  /**
   * Whether a poll is recent enough for a request that arrived at `now`. A poll that began after the request also
   * counts, which is the only way to pass when the interval is 0.
   */
  hasPolledFor(now: number): boolean {
    return this.isCurrent(now) || (this.polledAt >= now && this.polledAt <= Date.now());
  }

  /** It never rejects. Call `hasPolledFor` afterwards to see whether the log was read. */
  poll(now: number, deadline: number): Promise<void> {
    if (!this.latest || Math.abs(now - this.latest.startedAt) >= this.intervalMs) {
      const startedAt = Date.now();
      const read = () =>
        this.read(startedAt, deadline).catch((error: unknown) => {
          this.onFailure(error);
          throw error;
        });
      const done = this.backoff
        .run(read)
        .catch(() => {})
        .finally(() => {
          if (this.latest?.done === done) this.latest = undefined;
        });
      this.latest = { startedAt, done };
    }
    return this.latest.done;
  }

  private async read(startedAt: number, deadline: number): Promise<void> {
    // Every instance reads this one item, so it may be throttled. Try once, in half of the time, so that the request
    // still has time to read its own key.
    const until = startedAt + Math.min(TIMEOUT_MS, (deadline - startedAt) / 2);
    const log = parseChangeLog(await readItem(this.table, CHANGES_ID, until, 1));
    const changed = changesBetween(this.seen, log);
    for (const cache of this.caches) {
      if (changed) for (const id of changed) cache.forget(id);
      else cache.forgetAll();
    }
    this.seen = log;
    this.polledAt = startedAt;
  }
}
