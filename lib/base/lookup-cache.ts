import { BoundedMap } from './bounded-map';

const CAPACITY = 10_000;

export interface Cached<T> {
  readonly value: T;
  readonly readAt: number;
}

/**
 * Caches look-ups for a while, and lets concurrent callers share one that is under way. Failures are not cached.
 * Entries expire when they are read, since a frozen Lambda runs no timers.
 */
export class LookupCache<T> {
  // Hits and misses are cached separately, so that a flood of made-up ids cannot evict the real ones.
  private known = new BoundedMap<Cached<T>>(CAPACITY);
  private unknown = new BoundedMap<Cached<T>>(CAPACITY);
  private readonly inFlight = new Map<string, Cached<Promise<T>>>();

  constructor(
    private readonly freshMs: number,
    private readonly isKnown: (value: T) => boolean = (value) => value !== undefined,
  ) {}

  /**
   * Returns a fresh entry synchronously. It uses nothing older than `maxAgeMs`, not even a look-up that is under way.
   */
  get(id: string, now: number, load: () => Promise<T>, maxAgeMs = Infinity): T | Promise<T> {
    const known = [this.fresh(id, now), this.inFlight.get(id)].find((one) => one && now - one.readAt < maxAgeMs);
    return known ? known.value : this.load(id, load);
  }

  fresh(id: string, now: number): Cached<T> | undefined {
    const cached = this.known.get(id) ?? this.unknown.get(id);
    return cached && Math.abs(now - cached.readAt) < this.freshMs ? cached : undefined;
  }

  /** The last known value, however old. */
  lastKnown(id: string): Cached<T> | undefined {
    return this.known.get(id);
  }

  /** Also keeps a look-up that is under way from being cached, since it may bring the old value. */
  forget(id: string): void {
    this.known.delete(id);
    this.unknown.delete(id);
    this.inFlight.delete(id);
  }

  forgetAll(): void {
    this.known = new BoundedMap(CAPACITY);
    this.unknown = new BoundedMap(CAPACITY);
    this.inFlight.clear();
  }

  private load(id: string, load: () => Promise<T>): Promise<T> {
    // The age counts from before the read, so that a slow reply cannot make a revoked key work for longer.
    const readAt = Date.now();
    const isWanted = () => this.inFlight.get(id)?.value === loading && this.inFlight.delete(id);
    const loading: Promise<T> = load().then(
      (value) => {
        if (isWanted()) this.remember(id, { value, readAt });
        return value;
      },
      (error: unknown) => {
        isWanted();
        throw error;
      },
    );
    this.inFlight.set(id, { value: loading, readAt });
    return loading;
  }

  private remember(id: string, entry: Cached<T>): void {
    const [home, other] = this.isKnown(entry.value) ? [this.known, this.unknown] : [this.unknown, this.known];
    other.delete(id);
    home.set(id, entry);
  }
}
