import { TIME_LIMIT_MS } from '../../core/request';
import { SHORT_TIMEOUT_MS } from './ledger';

/** Short enough that a server's usage reaches the table within a second, the write included. */
export const FLUSH_INTERVAL_MS = 500;
/** In Lambda a request waits for the flushes that it starts, so it starts no more than this many. */
const MAX_FLUSHES_PER_REQUEST = 10;

/** Something with work left over after its request was answered. `flush` and `close` never reject. */
export interface Flushable {
  /** True if nothing would be lost if this instance ended now. */
  readonly isIdle: boolean;
  /** In Lambda: whether it is worth making an unrelated request wait for `flush`. */
  isOverdue(now: number): boolean;
  flush(deadline: number): Promise<void>;
  close(deadline: number): Promise<void>;
}

/** Gets leftover work done. A server uses a timer. Lambda runs no timers between requests, so later requests do it. */
export class Flusher {
  private readonly watched = new Set<Flushable>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly isServer: boolean) {}

  watch(flushable: Flushable): void {
    this.watched.add(flushable);
    if (this.isServer) this.timer ??= setInterval(() => this.tick(), FLUSH_INTERVAL_MS).unref();
  }

  /** In Lambda, starts the flushes that are overdue. Every request calls it, and awaits the promise if there is one. */
  flushOverdue(deadline: number): Promise<unknown> | undefined {
    if (this.isServer || this.watched.size === 0) return undefined;
    const now = Date.now();
    const flushes: Promise<void>[] = [];
    for (const flushable of this.watched) {
      if (flushable.isIdle) this.watched.delete(flushable);
      else if (flushable.isOverdue(now)) flushes.push(flushable.flush(Math.min(deadline, now + SHORT_TIMEOUT_MS)));
      if (flushes.length === MAX_FLUSHES_PER_REQUEST) break;
    }
    return flushes.length > 0 ? Promise.all(flushes) : undefined;
  }

  async close(): Promise<void> {
    const deadline = Date.now() + TIME_LIMIT_MS;
    await Promise.all(Array.from(this.watched, (flushable) => flushable.close(deadline)));
  }

  private tick(): void {
    for (const flushable of this.watched) {
      if (flushable.isIdle) this.watched.delete(flushable);
      else flushable.flush(Date.now() + TIME_LIMIT_MS);
    }
    if (this.watched.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
