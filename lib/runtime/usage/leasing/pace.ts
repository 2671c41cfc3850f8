/** A caller counts as busy once this instance has admitted this many of its requests within one span. */
const BUSY_REQUESTS = 16;

/** Measures how much one key or owner has used on this instance lately, to size its lease. */
export class Pace {
  private since = 0;
  private current = { requests: 0, cost: 0 };
  private earlier = { requests: 0, cost: 0 };

  constructor(private readonly spanMs: number) {}

  note(cost: number): void {
    this.current.requests++;
    this.current.cost += cost;
  }

  /**
   * Returns 0 for a caller that is not busy, and otherwise half of what it used in the current or the previous span.
   */
  leaseSize(now: number): number {
    if (Math.abs(now - this.since) >= this.spanMs) {
      this.earlier = now - this.since < 2 * this.spanMs ? this.current : { requests: 0, cost: 0 };
      this.current = { requests: 0, cost: 0 };
      this.since = now;
    }
    const lately = this.earlier.requests > this.current.requests ? this.earlier : this.current;
    return lately.requests < BUSY_REQUESTS ? 0 : lately.cost / 2;
  }
}
