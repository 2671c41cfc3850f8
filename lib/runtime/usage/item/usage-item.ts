import { describeSafely, Fault } from '../../../base/errors';
import { isCount, isObject } from '../../../base/json';
import type { PlanLimit } from '../../../config/types';
import { fromItem } from '../../../table/item';
import { isKeyId } from '../../../table/key-patterns';
import { itemKey, legacyCounterId, usageId } from '../../../table/layout';
import {
  type Counts,
  counterName,
  isObsolete,
  isUsageName,
  parseStoredUsage,
  type StoredUsage,
} from '../../../table/usage-record';
import { startOf, windowAt } from '../../../table/windows';
import { type CallOptions, CONDITION_FAILED, type ConditionFailed } from '../../aws/call';
import { readItem, type TableCall } from '../../aws/table-call';
import { planCompaction } from './compaction';
import type { UpdateExpression } from './expression';
import type { Stamp } from './stamps';
import { buildUpdate, type UsageChange } from './update';

/** A write failed in such a way that it may have been applied, or may still be. */
export class UncertainWrite extends Fault {
  readonly mayHaveLanded = true;

  constructor(cause: unknown) {
    const [reason, message] =
      cause instanceof Fault ? [cause.reason, cause.message] : ['internal_error', describeSafely(cause)];
    super(reason, `${message}; the write may have been applied`);
  }
}

export const isUncertainWrite = (error: unknown): error is UncertainWrite => 'mayHaveLanded' in Object(error);

const isConditionFailure = (error: unknown): error is ConditionFailed =>
  error instanceof Fault && error.reason === CONDITION_FAILED;

/** Keeps an update within DynamoDB's 4 KB for an expression. */
const MAX_REMOVALS = 100;
/** This much of a write's time is reserved for the read that finds out whether it landed. */
const TIME_TO_READ_MS = 400;
/** The least time between compactions, so that one which keeps failing does not double the number of writes. */
const COMPACTION_INTERVAL_MS = 5000;

type KnownUsage = Pick<StoredUsage, 'counts' | 'stamps' | 'watermark'>;

const EMPTY: StoredUsage = { counts: new Map(), stamps: new Map(), legacyStamps: new Map() };

/** Reads and writes one key's or owner's usage item, and remembers its last known state. Make one call at a time. */
export class UsageItem {
  /** Only the parts that decisions and this instance's stamp need, since thousands of items stay in memory. */
  known: KnownUsage = EMPTY;
  /** When `known` was last updated, in epoch milliseconds. */
  knownAt = -Infinity;
  /** False if `known` came from the reply to this instance's own successful write. */
  wasRead = false;
  private readonly id: string;
  private obsolete: readonly string[] = [];
  private initialCounts?: Counts;
  private stampName?: string;
  private compaction?: UpdateExpression;
  private compactedAt = -Infinity;

  /** `subject` is the id of a key or an owner. */
  constructor(
    private readonly table: TableCall,
    readonly subject: string,
  ) {
    this.id = usageId(subject);
  }

  /** If a key has no item yet, this reads the counters that the first release kept for `limits`. */
  async read(limits: readonly PlanLimit[], deadline: number): Promise<void> {
    const item = await readItem(this.table, this.id, deadline);
    if (item !== undefined) return this.remember(parseStoredUsage(item, this.id), true);
    const counts = isKeyId(this.subject) ? await this.readLegacyCounts(limits, deadline) : undefined;
    this.remember({ ...EMPTY, counts: counts ?? EMPTY.counts }, true);
    this.initialCounts = counts;
  }

  /** Marks the known counts as old, so that they are read again before they refuse a request. */
  expire(): void {
    this.knownAt = -Infinity;
  }

  /**
   * Applies all of the change or none of it. It returns false if a condition failed, and `known` is then up to date.
   * After any error other than an `UncertainWrite`, the change has not been applied and never will be.
   */
  async write(change: UsageChange, stamp: Stamp, limits: readonly PlanLimit[], deadline: number): Promise<boolean> {
    const { initialCounts, obsolete } = this;
    this.stampName = stamp.name;
    const update = buildUpdate(change, stamp, { mustExist: isKeyId(this.subject), initialCounts, obsolete });
    let mayHaveLanded = false;
    const onUncertain = () => {
      mayHaveLanded = true;
    };
    try {
      const timeToRead = Math.min(TIME_TO_READ_MS, (deadline - Date.now()) / 3);
      await this.send(update, { deadline: deadline - timeToRead, onUncertain });
      return true;
    } catch (error) {
      if (mayHaveLanded) {
        await this.refreshAfter(error, limits, deadline).catch(() => {});
        if (this.known.stamps.get(stamp.name) === stamp.value) return true;
        throw new UncertainWrite(error);
      }
      if (!isConditionFailure(error)) throw error;
      await this.refreshAfter(error, limits, deadline);
      return false;
    }
  }

  /**
   * Makes the item smaller, if the last write showed that to be worthwhile. It never rejects: a later write retries.
   */
  async compact(deadline: number): Promise<void> {
    const update = this.compaction;
    if (!update) return;
    this.compaction = undefined;
    this.compactedAt = Date.now();
    await this.send(update, { deadline, attempts: 1 }).catch(() => {});
  }

  private async send(update: UpdateExpression, options: CallOptions): Promise<void> {
    const returning = { ReturnValues: 'ALL_NEW', ReturnValuesOnConditionCheckFailure: 'ALL_OLD' };
    const input = { Key: itemKey(this.id), ...update.toInput(), ...returning };
    const { Attributes } = await this.table('UpdateItem', input, options);
    // The write has landed. If parsing the reply throws, the caller must not conclude that the write was not applied.
    options.onUncertain?.();
    if (!isObject(Attributes)) throw new Fault('bad_reply', 'DynamoDB answered UpdateItem without the new counts');
    this.remember(parseStoredUsage(Attributes, this.id), false);
  }

  /** Updates `known` after a failed write. DynamoDB returns the item with a failed condition, which saves a read. */
  private async refreshAfter(error: unknown, limits: readonly PlanLimit[], deadline: number): Promise<void> {
    if (isConditionFailure(error) && isObject(error.item)) this.remember(parseStoredUsage(error.item, this.id), true);
    else await this.read(limits, deadline);
  }

  private remember(stored: StoredUsage, wasRead: boolean): void {
    const now = Date.now();
    this.known = {
      counts: new Map([...stored.counts].filter(([name]) => !isUsageName(name))),
      stamps: new Map([...stored.stamps].filter(([name]) => name === this.stampName)),
      watermark: stored.watermark,
    };
    this.knownAt = now;
    this.wasRead = wasRead;
    this.initialCounts = undefined;
    this.obsolete = [...stored.counts.keys()].filter((name) => isObsolete(name, now)).slice(0, MAX_REMOVALS);
    const mayCompact = !wasRead && Math.abs(now - this.compactedAt) >= COMPACTION_INTERVAL_MS;
    this.compaction = mayCompact ? planCompaction(stored, this.obsolete, now) : undefined;
  }

  private async readLegacyCounts(limits: readonly PlanLimit[], deadline: number): Promise<Counts> {
    const now = Date.now();
    const counts = new Map<string, number>();
    await Promise.all(
      limits.map(async ({ per }) => {
        const window = windowAt(now, per);
        const id = legacyCounterId(this.subject, per, startOf(window, per));
        const { used } = fromItem(await readItem(this.table, id, deadline));
        if (isCount(used)) counts.set(counterName(per, window), used);
      }),
    );
    return counts;
  }
}
