import { Fault } from '../../base/errors';
import { type Cached, LookupCache } from '../../base/lookup-cache';
import { type Settings, trustSeconds } from '../../config/defaults';
import type { GatewayRequest } from '../../core/request';
import { isKeyId } from '../../table/key-patterns';
import { readItem, type TableCall } from '../aws/table-call';
import type { ChangeWatch } from './change-watch';

/** If there is a stale item to fall back on, do not wait the whole deadline for a table that hangs. */
const TIMEOUT_WITH_FALLBACK_MS = 800;
const MIN_TIME_TO_READ_MS = 200;

/** The dependencies of everything that reads or writes the table. */
export interface TableParts {
  readonly table: TableCall;
  readonly cache: Settings['cache'];
  readonly watch?: ChangeWatch;
  /** Logs a failure that does not stop the request. */
  readonly warn: (reason: string, cause: unknown, keyId?: string) => void;
}

/** Caches keys or owners. An item is read consistently, and trusted until it is too old or the change log lists it. */
export class ItemCache<T> {
  private readonly items: LookupCache<T>;
  private readonly trustMs: number;

  /** `decode` gets undefined for an item that is not there. */
  constructor(
    private readonly parts: TableParts,
    private readonly decode: (item: unknown, id: string) => T,
  ) {
    this.trustMs = trustSeconds(parts.cache) * 1000;
    this.items = new LookupCache(this.trustMs);
    parts.watch?.caches.push(this.items);
  }

  fresh(id: string, now: number): Cached<T> | undefined {
    return this.parts.watch?.isCurrent(now) === false ? undefined : this.items.fresh(id, now);
  }

  wasKnown(id: string): boolean {
    return this.items.lastKnown(id) !== undefined;
  }

  async refresh(id: string, { receivedAt, deadline }: GatewayRequest): Promise<T> {
    const { watch, warn } = this.parts;
    const until = this.stale(id) ? Math.min(deadline, Date.now() + TIMEOUT_WITH_FALLBACK_MS) : deadline;
    try {
      // Poll before reading, or a change between the read and the very first poll would never be seen.
      if (watch && !watch.isCurrent(receivedAt)) await watch.poll(receivedAt, until);
      // If the change log could not be read, trust an item for no longer than one polling interval.
      const maxAgeMs = !watch || watch.hasPolledFor(receivedAt) ? undefined : Math.min(watch.intervalMs, this.trustMs);
      const lookUp = () => this.items.get(id, receivedAt, () => this.read(id, until), maxAgeMs);
      try {
        return await lookUp();
      } catch (error) {
        // The read may have been shared with a request that had less time than this one.
        const hasTimeLeft = until - Date.now() >= MIN_TIME_TO_READ_MS;
        if (error instanceof Fault && error.reason === 'timeout' && hasTimeLeft) return await lookUp();
        throw error;
      }
    } catch (error) {
      const [stale, keyId] = [this.stale(id), isKeyId(id) ? id : undefined];
      if (!stale || !(error instanceof Fault)) throw Fault.about(keyId, error);
      warn('stale_key_used', error, keyId);
      return stale.value;
    }
  }

  /** Reads the item however fresh it is, and keeps the result. */
  async reload(id: string, deadline: number): Promise<T> {
    return this.items.get(id, Date.now(), () => this.read(id, deadline), -Infinity);
  }

  private async read(id: string, deadline: number): Promise<T> {
    const item = await readItem(this.parts.table, id, deadline);
    try {
      return this.decode(item, id);
    } catch (error) {
      // The table did answer, so forget the old value: a damaged item must not be covered up by a stale one.
      this.items.forget(id);
      throw error;
    }
  }

  /** The last known value, if it stopped being trusted less than `staleOnErrorSeconds` ago. */
  private stale(id: string): Cached<T> | undefined {
    const { watch, cache } = this.parts;
    const cached = cache.staleOnErrorSeconds > 0 ? this.items.lastKnown(id) : undefined;
    if (!cached) return undefined;
    const isWithin = (since: number, ms: number) =>
      Math.abs(Date.now() - since) < ms + cache.staleOnErrorSeconds * 1000;
    const isWatched = !watch || isWithin(Math.max(watch.polledAt, cached.readAt), watch.intervalMs);
    return isWatched && isWithin(cached.readAt, this.trustMs) ? cached : undefined;
  }
}
