import { pauseAfter } from '../../base/backoff';
import { sleep } from '../../base/deadline';
import { describeSafely, Fault } from '../../base/errors';
import type { PlanLimit } from '../../config/types';
import { isKeyId } from '../../table/key-patterns';
import { type Counts, isObsolete, isUsageName, SPENT } from '../../table/usage-record';
import { CONDITION_FAILED } from '../aws/call';
import type { TableParts } from '../items/item-cache';
import type { Counters } from './counters';
import { fenceFor, findFate, nextStamp, type Stamp } from './item/stamps';
import type { UsageChange } from './item/update';
import { isUncertainWrite, UsageItem } from './item/usage-item';
import { addAll } from './tally';

/** For calls on which no decision depends, while a request waits for them. */
export const SHORT_TIMEOUT_MS = 1000;
/** With less, a write would most likely end with no answer. */
const MIN_TIME_TO_WRITE_MS = 100;
/** A refund must be tried even where the request that it is for has used up its time. */
export const MIN_TIME_TO_FLUSH_MS = 400;
const PAUSE_WHILE_CLOSING_MS = 250;

const NO_CHANGE: UsageChange = { add: new Map() };

export interface LedgerParts extends Pick<TableParts, 'table' | 'warn'> {
  /** Told whenever there is something that a later `flush` must write. */
  readonly onBehind: () => void;
  /** Told of each write that landed, with the counts after it. It never fails. */
  readonly onWritten?: (counters: Counters, added: Counts, counts: Counts) => Promise<unknown> | undefined;
}

/** A write as it was sent. */
interface Write {
  readonly stamp: Stamp;
  readonly counters: Counters;
  /** The pending amounts that it took along. */
  readonly carried: Counts;
  /** Those, and its own change. */
  readonly added: Counts;
}

/**
 * The one owner of what this instance has yet to write for a key or an owner: usage, settlements, refunds and released
 * leases. They all follow one rule. An amount stays pending, and goes with every write, until a write is known to have landed.
 *
 * A write with no clear answer is in doubt, and nothing else is written until its stamp has shown what became of it. If it
 * did land, all that it added comes off the pending amounts. That also takes back the charge of a request that got 500 for it.
 */
export class Ledger {
  readonly item: UsageItem;
  private readonly pending = new Map<string, number>();
  /** Of the latest pending amount. */
  private pendingCounters?: Counters;
  private pendingUse?: number;
  private lastStamp?: Stamp;
  private inDoubt?: Write;
  private failures = 0;
  private retryAt = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;
  private flushing?: Promise<void>;
  private readonly followUps: (() => Promise<unknown> | undefined)[] = [];

  /** `subject` is the id of a key or an owner. */
  constructor(
    private readonly parts: LedgerParts,
    subject: string,
  ) {
    this.item = new UsageItem(parts.table, subject);
  }

  /** The counts that the item will have once all is written, as far as this instance knows. */
  get counts(): Counts {
    const { counts } = this.item.known;
    return this.pending.size === 0 ? counts : addAll(new Map(counts), this.pending);
  }

  get isIdle(): boolean {
    return this.queued === 0 && !this.isBehind;
  }

  /** The units of usage that would be lost with this instance. */
  get unwrittenUsage(): number {
    let units = 0;
    for (const [name, amount] of this.pending) if (name.startsWith('uM')) units += amount;
    return units;
  }

  pendingAmount(name: string): number {
    return this.pending.get(name) ?? 0;
  }

  isPausing(now: number): boolean {
    return now < this.retryAt;
  }

  /** Whether a write has failed, and the pause after it is over. */
  needsRetry(now: number): boolean {
    return this.isBehind && (this.failures > 0 || this.inDoubt !== undefined) && !this.isPausing(now);
  }

  /** Notes amounts that hold whatever the counts are. The next write takes them along. */
  add(counters: Counters, amounts: Counts, usedAt?: number): void {
    addAll(this.pending, amounts);
    this.pendingCounters = counters;
    this.pendingUse = usedAt ?? this.pendingUse;
    this.parts.onBehind();
  }

  /** Writes what is pending, unless the table is being left alone after failures. It never fails, and logs a failure. */
  flush(deadline: number): Promise<void> {
    this.flushing ??= this.enqueue(async () => {
      this.flushing = undefined;
      if (this.isPausing(Date.now())) return;
      const until = Math.max(deadline, Date.now() + MIN_TIME_TO_FLUSH_MS);
      try {
        while (this.isBehind) if (await this.write(this.pendingCounters as Counters, NO_CHANGE, until)) return;
      } catch (error) {
        this.warn('usage_not_recorded', error, 'It will try again to change', this.pending);
      }
    });
    return this.flushing;
  }

  /** Tries until all is written or the time is up, whatever has failed before. */
  async close(deadline: number): Promise<void> {
    for (;;) {
      await this.enqueue(async () => {
        this.retryAt = 0;
      });
      await this.flush(deadline);
      if (!this.isBehind || Date.now() + PAUSE_WHILE_CLOSING_MS + MIN_TIME_TO_FLUSH_MS > deadline) return;
      await sleep(PAUSE_WHILE_CLOSING_MS);
    }
  }

  /** Runs `work` when no other call for this item is under way. Only such work may call `read` and `write`. */
  enqueue<T>(work: () => Promise<T>): Promise<T> {
    this.queued++;
    const result = this.queue.then(work).finally(async () => {
      for (const followUp of this.followUps.splice(0)) await followUp();
      this.queued--;
    });
    this.queue = result.catch(() => {});
    return result;
  }

  async read(limits: readonly PlanLimit[], deadline: number): Promise<void> {
    await this.item.read(limits, deadline);
    this.applyFate();
  }

  /**
   * Writes `change` with the pending amounts. Its conditions are about `counts`. It gives false if those have moved on, and
   * the caller must then plan again. If it throws, `change` does not count: should it have landed, it is taken back.
   */
  async write(counters: Counters, change: UsageChange, deadline: number): Promise<boolean> {
    if (deadline - Date.now() < MIN_TIME_TO_WRITE_MS) throw new Fault('timeout', 'No time was left to call DynamoDB');
    try {
      if (!this.inDoubt) return await this.send(counters, change, deadline);
      await this.fence(this.inDoubt, deadline);
      return false;
    } catch (error) {
      // One try got no answer, and its repeat was refused. DynamoDB works, so there is time to find out about the first.
      if (isUncertainWrite(error) && error.reason === CONDITION_FAILED) return false;
      this.retryAt = Date.now() + pauseAfter(++this.failures);
      throw error;
    }
  }

  private get isBehind(): boolean {
    return this.pending.size > 0 || this.inDoubt !== undefined;
  }

  private async send(counters: Counters, change: UsageChange, deadline: number): Promise<boolean> {
    for (const name of this.pending.keys()) if (isObsolete(name, Date.now())) this.pending.delete(name);
    const carried = new Map(this.pending);
    const added = addAll(new Map(carried), change.add);
    if (carried.size === 0 && added.size === 0) return true;
    // The item does not have the pending amounts yet, so it may be that much below what the caller counted on.
    const atLeast = new Map(
      Array.from(change.atLeast ?? [], ([name, least]) => [name, least - (carried.get(name) ?? 0)]),
    );
    const { pendingUse } = this;
    const whole = { add: added, atMost: change.atMost, atLeast, usedAt: change.usedAt ?? pendingUse };
    const stamp = nextStamp(this.lastStamp, this.item.known);
    this.lastStamp = stamp;

    let isWritten: boolean;
    try {
      isWritten = await this.item.write(whole, stamp, counters.allowance.limits, deadline);
    } catch (error) {
      if (isUncertainWrite(error)) this.doubt({ stamp, counters, carried, added }, error);
      throw error;
    }
    this.failures = 0;
    this.retryAt = 0;
    if (!isWritten) return false;
    addAll(this.pending, carried, -1);
    if (this.pendingUse === pendingUse) this.pendingUse = undefined;
    this.tellOfWrite(counters, added);
    this.followUps.push(() => this.item.compact(Math.min(deadline, Date.now() + SHORT_TIMEOUT_MS)));
    return true;
  }

  private doubt(write: Write, error: Fault): void {
    this.inDoubt = write;
    this.pendingCounters ??= write.counters;
    this.parts.onBehind();
    // Should the instance end now, this line is all that tells of a request that was charged and not served.
    const charged = addAll(new Map(write.added), write.carried, -1);
    if (error.reason !== CONDITION_FAILED && [...charged.keys()].some(isMoney)) {
      this.warn('usage_not_recorded', error, 'If so, it will take back its change of', charged);
    }
    this.applyFate();
  }

  /** A write that has not landed may still be on its way. An empty write with the same condition settles that either way. */
  private async fence({ stamp, counters }: Write, deadline: number): Promise<void> {
    try {
      await this.item.write(NO_CHANGE, fenceFor(stamp), counters.allowance.limits, deadline);
    } catch (error) {
      this.applyFate();
      if (this.inDoubt) throw error;
    }
    this.applyFate();
  }

  /** Ends the doubt, if the item as it was last seen decides it. */
  private applyFate(): void {
    const write = this.inDoubt;
    const fate = write && findFate(write.stamp, this.item.known);
    if (!write || fate === 'undecided') return;
    this.inDoubt = undefined;
    if (fate === 'dropped') return;
    // A write whose fate stays unknown is taken to have landed, since to send it again could count it twice.
    addAll(this.pending, write.added, -1);
    this.tellOfWrite(write.counters, write.added);
    if (fate === 'applied') return;
    const cause = new Fault('aws_error', 'A write got no answer, and its stamp was removed before it was looked for');
    this.warn('usage_in_doubt', cause, 'If it did not land, correct', write.added);
  }

  private tellOfWrite(counters: Counters, added: Counts): void {
    const { counts } = this.item.known;
    this.followUps.push(() => this.parts.onWritten?.(counters, added, counts));
  }

  private warn(reason: string, error: unknown, outlook: string, amounts: Counts): void {
    const { subject } = this.item;
    const money = [...amounts].filter(([name]) => isMoney(name)).map((entry) => entry.join(' by '));
    const cause = error instanceof Fault ? error.message : describeSafely(error);
    const detail = money.length > 0 ? `${cause}. ${outlook} ${subject}: ${money.join(', ')}` : cause;
    this.parts.warn(reason, new Fault(reason, detail), isKeyId(subject) ? subject : undefined);
  }
}

const isMoney = (name: string): boolean => isUsageName(name) || name === SPENT;
