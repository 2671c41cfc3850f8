import type { PlanLimit } from '../../config/types';

/** Eight instances that each strand a block of limit/160 lose 5% between them. */
const BLOCKS_PER_LIMIT = 160;
const MAX_BLOCK = 1000;
/** With no limit, a block only delays the count of usage, which may be billed. */
const MAX_BLOCK_WITHOUT_LIMIT = 100;
/** A caller is busy on an instance once it has been admitted this often within one span. */
const BUSY_REQUESTS = 16;
export const SPAN_MS = 10_000;

/** How much one key or owner asked of this instance lately. */
export class Pace {
  private since = 0;
  private current = { requests: 0, cost: 0 };
  private earlier = { requests: 0, cost: 0 };

  note(cost: number): void {
    this.current.requests++;
    this.current.cost += cost;
  }

  /** How much to lease at once: nothing for a quiet caller, else half of what it used lately. */
  block(limits: readonly PlanLimit[], now: number): number {
    if (Math.abs(now - this.since) >= SPAN_MS) {
      this.earlier = now - this.since < 2 * SPAN_MS ? this.current : { requests: 0, cost: 0 };
      this.current = { requests: 0, cost: 0 };
      this.since = now;
    }
    const lately = this.earlier.requests > this.current.requests ? this.earlier : this.current;
    if (lately.requests < BUSY_REQUESTS) return 0;
    let block = Math.min(lately.cost / 2, limits.length > 0 ? MAX_BLOCK : MAX_BLOCK_WITHOUT_LIMIT);
    for (const { requests } of limits) block = Math.min(block, requests / BLOCKS_PER_LIMIT);
    return Math.floor(block);
  }
}
