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
/** Kept back from a write's time, to find out whether it landed. */
const TIME_TO_READ_MS = 400;
/** A compaction that keeps failing must not double the writes. */
const COMPACTION_INTERVAL_MS = 5000;

type KnownUsage = Pick<StoredUsage, 'counts' | 'stamps' | 'watermark'>;

const EMPTY: StoredUsage = { counts: new Map(), stamps: new Map(), legacyStamps: new Map() };

/** The calls to one key's or owner's usage item, and what the last of them showed. Make one call at a time. */
export class UsageItem {
  /** As much of the item as decisions and this instance's stamp need, since thousands of these stay in memory. */
  known: KnownUsage = EMPTY;
  /** When that was last learnt. */
  knownAt = -Infinity;
  /** False where it came with this instance's own write. */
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

  /** `limits` say which of the first release's counters to look for, where a key has no item yet. */
  async read(limits: readonly PlanLimit[], deadline: number): Promise<void> {
    const item = await readItem(this.table, this.id, deadline);
    if (item !== undefined) return this.learn(parseStoredUsage(item, this.id), true);
    const counts = isKeyId(this.subject) ? await this.readLegacyCounts(limits, deadline) : undefined;
    this.learn({ ...EMPTY, counts: counts ?? EMPTY.counts }, true);
    this.initialCounts = counts;
  }

  /** Makes the counts too old to refuse a request on. */
  expire(): void {
    this.knownAt = -Infinity;
  }

  /**
   * Applies all of the change or none. It gives false if a condition failed, and the item is then known anew.
   * After any error but an `UncertainWrite`, the change has not been applied and never will be.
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
        await this.learnAfter(error, limits, deadline).catch(() => {});
        if (this.known.stamps.get(stamp.name) === stamp.value) return true;
        throw new UncertainWrite(error);
      }
      if (!isConditionFailure(error)) throw error;
      await this.learnAfter(error, limits, deadline);
      return false;
    }
  }

  /** Makes the item smaller, if the last write showed that to be worth a call. It never fails, since a later write tries again. */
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
    // The write has landed. If the reply cannot be read, the caller must not take it for one that has not.
    options.onUncertain?.();
    if (!isObject(Attributes)) throw new Fault('bad_reply', 'DynamoDB answered UpdateItem without the new counts');
    this.learn(parseStoredUsage(Attributes, this.id), false);
  }

  /** A failed condition brings the item with it, which saves a read. */
  private async learnAfter(error: unknown, limits: readonly PlanLimit[], deadline: number): Promise<void> {
    if (isConditionFailure(error) && isObject(error.item)) this.learn(parseStoredUsage(error.item, this.id), true);
    else await this.read(limits, deadline);
  }

  private learn(stored: StoredUsage, wasRead: boolean): void {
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
