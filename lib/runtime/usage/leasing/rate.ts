/** Measuring over a shorter time would mistake every burst for a steady rate. */
const MIN_SPAN_MS = 1000;
/** A rate that is older than this is ignored, since the caller may have slowed down. */
const MAX_AGE_MS = 5000;

/**
 * Estimates one key's or owner's requests per second over all instances, from the growth of the item's request count.
 */
export class Rate {
  private perSecond = 0;
  private start?: { readonly count: number; readonly at: number };
  private seenAt = -Infinity;

  constructor(private readonly leaseAbove: number) {}

  observe(count: number, at: number): void {
    if (at === this.seenAt) return;
    this.seenAt = at;
    if (!this.start || at < this.start.at) this.start = { count, at };
    const [grown, span] = [count - this.start.count, at - this.start.at];
    // Do not wait for a full span if the count has already grown by more than `leaseAbove`.
    if (span >= MIN_SPAN_MS || (span > 0 && grown > this.leaseAbove)) this.perSecond = (grown * 1000) / span;
    if (span >= MIN_SPAN_MS) this.start = { count, at };
  }

  /** How many requests must share a write, for the item's writes to stay at `leaseAbove` a second. */
  requestsPerWrite(now: number): number {
    return Math.abs(now - this.seenAt) < MAX_AGE_MS ? Math.ceil(this.perSecond / this.leaseAbove) : 0;
  }
}
