import type { LookupCache } from '../../base/lookup-cache';
import type { ChangeLog } from '../../table/change-log';
import { CHANGES_ID, changeLogIn, changesBetween } from '../../table/change-log';
import type { TableCall } from '../aws/table-call';
import { readItem } from '../aws/table-call';

type Forgetful = Pick<LookupCache<unknown>, 'forget' | 'forgetAll'>;

/** Reads the change log when a request finds the last look too old, and tells the caches what to drop. */
export class ChangeWatch {
  /** When the last look that succeeded began. */
  lookedAt = -Infinity;
  readonly caches: Forgetful[] = [];
  private seen?: ChangeLog;
  private latest?: { readonly startedAt: number; readonly done: Promise<void> };

  constructor(
    private readonly table: TableCall,
    readonly intervalMs: number,
  ) {}

  isCurrent(now: number): boolean {
    return Math.abs(now - this.lookedAt) < this.intervalMs;
  }

  look(now: number, deadline: number): Promise<void> {
    if (!this.latest || Math.abs(now - this.latest.startedAt) >= this.intervalMs) {
      const startedAt = Date.now();
      const done = this.read(startedAt, deadline).finally(() => {
        if (this.latest?.done === done) this.latest = undefined;
      });
      this.latest = { startedAt, done };
    }
    return this.latest.done;
  }

  private async read(startedAt: number, deadline: number): Promise<void> {
    const log = changeLogIn(await readItem(this.table, CHANGES_ID, deadline));
    const changed = changesBetween(this.seen, log);
    for (const cache of this.caches) {
      if (changed) for (const id of changed) cache.forget(id);
      else cache.forgetAll();
    }
    this.seen = log;
    this.lookedAt = startedAt;
  }
}
