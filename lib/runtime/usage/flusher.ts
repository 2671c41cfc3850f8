import { TIME_LIMIT_MS } from '../../core/request';
import { SHORT_TIMEOUT_MS } from './ledger';

/** With the write that follows, a server is under a second behind. */
export const FLUSH_INTERVAL_MS = 500;
/** In Lambda the flushes run side by side while a request waits, so it starts no more than this many. */
const MAX_FLUSHES_PER_REQUEST = 10;

/** Something that holds work beyond the request that caused it. Neither of its promises ever rejects. */
export interface Flushable {
  /** Whether nothing would be lost with this instance. */
  readonly isIdle: boolean;
  /** In Lambda: whether it is worth making an unrelated request wait for `flush`. */
  isOverdue(now: number): boolean;
  flush(deadline: number): Promise<void>;
  close(deadline: number): Promise<void>;
}

/** Sees to it that such work gets done: by a timer on a server, and by later requests in Lambda, where no timer runs. */
export class Flusher {
  private readonly watched = new Set<Flushable>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly isServer: boolean) {}

  watch(holder: Flushable): void {
    this.watched.add(holder);
    if (this.isServer) this.timer ??= setInterval(() => this.tick(), FLUSH_INTERVAL_MS).unref();
  }

  /** Each request calls it, and waits for the promise if there is one. */
  flushOverdue(deadline: number): Promise<unknown> | undefined {
    if (this.isServer || this.watched.size === 0) return undefined;
    const now = Date.now();
    const flushes: Promise<void>[] = [];
    for (const holder of this.watched) {
      if (holder.isIdle) this.watched.delete(holder);
      else if (holder.isOverdue(now)) flushes.push(holder.flush(Math.min(deadline, now + SHORT_TIMEOUT_MS)));
      if (flushes.length === MAX_FLUSHES_PER_REQUEST) break;
    }
    return flushes.length > 0 ? Promise.all(flushes) : undefined;
  }

  async close(): Promise<void> {
    const deadline = Date.now() + TIME_LIMIT_MS;
    await Promise.all(Array.from(this.watched, (holder) => holder.close(deadline)));
  }

  private tick(): void {
    for (const holder of this.watched) {
      if (holder.isIdle) this.watched.delete(holder);
      else holder.flush(Date.now() + TIME_LIMIT_MS);
    }
    if (this.watched.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
