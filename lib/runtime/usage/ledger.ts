import { pauseAfter } from '../../base/backoff';
import { sleep } from '../../base/deadline';
import { describeCause, Fault } from '../../base/errors';
import type { PlanLimit } from '../../config/types';
import { isKeyId } from '../../table/key-patterns';
import { type Counts, isMonthlyUsageName, isObsolete, isUsageName, SPENT } from '../../table/usage-record';
import { CONDITION_FAILED } from '../aws/call';
import type { TableParts } from '../items/item-cache';
import type { Counters } from './counters';
import { fenceFor, findFate, nextStamp, type Stamp } from './item/stamps';
import type { UsageChange } from './item/update';
import { isUncertainWrite, UsageItem } from './item/usage-item';
import { addAll } from './tally';

/** The timeout of a call that a request waits for, although its decision does not depend on the result. */
export const SHORT_TIMEOUT_MS = 1000;
/** A write that starts with less time left would probably time out, and leave its outcome in doubt. */
const MIN_TIME_TO_WRITE_MS = 100;
/** A flush gets at least this long, so that a refund is tried even if its request has run out of time. */
export const MIN_TIME_TO_FLUSH_MS = 400;
const PAUSE_WHILE_CLOSING_MS = 250;

const NO_CHANGE: UsageChange = { add: new Map() };

export interface LedgerParts extends Pick<TableParts, 'table' | 'warn'> {
  /** Called whenever there is something that a later `flush` must write. */
  readonly onBehind: () => void;
  /** Called after each write that landed, with the item's new counts. It must not throw or reject. */
  readonly onWritten?: (counters: Counters, added: Counts, counts: Counts) => Promise<unknown> | undefined;
}

/** A write as it was sent. */
interface Write {
  readonly stamp: Stamp;
  readonly counters: Counters;
  /** The pending amounts that the write included. */
  readonly carried: Counts;
  /** All that the write added: the pending amounts plus the caller's own change. */
  readonly added: Counts;
}

/**
 * Keeps all that this instance has yet to write for one key or owner: usage, settlements, refunds and released leases.
 * An amount stays pending, and is included in every write, until a write is known to have landed.
 *
 * A write that gets no clear answer is "in doubt". Nothing else is written until its stamp (see item/stamps.ts) shows
 * whether it landed. If it did, all that it added is subtracted from the pending amounts. The request that caused the
 * write may have got a 500 by then, so its charge becomes a negative pending amount, which the next write refunds.
 */
export class Ledger {
  readonly item: UsageItem;
  private readonly pending = new Map<string, number>();
  /** The counters of the latest pending amount. A flush has no request of its own, so it writes with these. */
  private pendingCounters?: Counters;
  /** The key's last use that is not yet written, in epoch milliseconds. */
  private pendingUse?: number;
  private lastStamp?: Stamp;
  private inDoubt?: Write;
  private failures = 0;
  private retryAt = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;
  private flushing?: Promise<void>;
  /** Notices and compactions, which run after the current work and before the next in the queue. */
  private readonly followUps: (() => Promise<unknown> | undefined)[] = [];

  /** `subject` is the id of a key or an owner. */
  constructor(
    private readonly parts: LedgerParts,
    subject: string,
  ) {
    this.item = new UsageItem(parts.table, subject);
  }

  /** The counts that the item will have once the pending amounts are written, as far as this instance knows. */
  get counts(): Counts {
    const { counts } = this.item.known;
    return this.pending.size === 0 ? counts : addAll(new Map(counts), this.pending);
  }

  get isIdle(): boolean {
    return this.queued === 0 && !this.isBehind;
  }

  /** The units of usage that would be lost if this instance ended now. */
  get unwrittenUsage(): number {
    let units = 0;
    for (const [name, amount] of this.pending) if (isMonthlyUsageName(name)) units += amount;
    return units;
  }

  pendingAmount(name: string): number {
    return this.pending.get(name) ?? 0;
  }

  /** Whether flushes are backing off after failed writes. */
  isPausing(now: number): boolean {
    return now < this.retryAt;
  }

  /** Whether a write has failed, and the pause after it is over. */
  needsRetry(now: number): boolean {
    return this.isBehind && (this.failures > 0 || this.inDoubt !== undefined) && !this.isPausing(now);
  }

  /** Adds pending amounts, which the next write includes. They are unconditional, so no limit can refuse them. */
  add(counters: Counters, amounts: Counts, usedAt?: number): void {
    addAll(this.pending, amounts);
    this.pendingCounters = counters;
    this.pendingUse = usedAt ?? this.pendingUse;
    this.parts.onBehind();
  }

  /** Writes the pending amounts, unless it is backing off after failures. It logs a failure and never rejects. */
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

  /** Flushes again and again, ignoring the backoff, until all is written or the deadline is near. */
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

  /** Runs `work` once no other call for this item is under way. Call `read` and `write` only from inside such work. */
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
   * Writes `change` together with the pending amounts. Plan the change's conditions against `this.counts`. It returns
   * false if those counts were out of date, and the caller must then plan again. If it throws, treat `change` as not
   * written: should it turn out to have landed, the ledger reverses it.
   */
  async write(counters: Counters, change: UsageChange, deadline: number): Promise<boolean> {
    if (deadline - Date.now() < MIN_TIME_TO_WRITE_MS) throw new Fault('timeout', 'No time was left to call DynamoDB');
    try {
      if (!this.inDoubt) return await this.send(counters, change, deadline);
      await this.fence(this.inDoubt, deadline);
      return false;
    } catch (error) {
      // The first attempt got no answer, and the retry failed its condition. DynamoDB is therefore reachable, so do not
      // back off: the caller's next write finds out what became of the first attempt.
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
    // The caller's counts include the pending amounts and the stored counts do not, so adjust each lower bound.
    const atLeast = new Map(
      Array.from(change.atLeast ?? [], ([name, least]) => [name, least - (carried.get(name) ?? 0)]),
    );
    const { pendingUse } = this;
    const whole = { add: added, atMost: change.atMost, atLeast, usedAt: change.usedAt ?? pendingUse };
    const stamp = nextStamp(this.lastStamp, this.item.known);
    this.lastStamp = stamp;

    let isWritten: boolean;
    try {
      isWritten = await this.item.write(whole, stamp, counters.planTerms.limits, deadline);
    } catch (error) {
      if (isUncertainWrite(error)) this.markInDoubt({ stamp, counters, carried, added }, error);
      throw error;
    }
    this.failures = 0;
    this.retryAt = 0;
    if (!isWritten) return false;
    addAll(this.pending, carried, -1);
    if (this.pendingUse === pendingUse) this.pendingUse = undefined;
    this.announceWrite(counters, added);
    this.followUps.push(() => this.item.compact(Math.min(deadline, Date.now() + SHORT_TIMEOUT_MS)));
    return true;
  }

  private markInDoubt(write: Write, error: Fault): void {
    this.inDoubt = write;
    this.pendingCounters ??= write.counters;
    this.parts.onBehind();
    // If the instance ends now, this log line is the only record of a request that may be charged but was not served.
    const charged = addAll(new Map(write.added), write.carried, -1);
    if ([...charged.keys()].some(isMoney)) {
      this.warn('usage_not_recorded', error, 'If so, it will take back its change of', charged);
    }
    this.applyFate();
  }

  /**
   * The write in doubt may still be on its way to DynamoDB. This sends an empty write with the same stamp condition.
   * Only one of the two can land, so afterwards the item shows for certain which one did.
   */
  private async fence({ stamp, counters }: Write, deadline: number): Promise<void> {
    try {
      await this.item.write(NO_CHANGE, fenceFor(stamp), counters.planTerms.limits, deadline);
    } catch (error) {
      this.applyFate();
      if (this.inDoubt) throw error;
    }
    this.applyFate();
  }

  /** Resolves the write in doubt, if the item as it was last seen shows what became of it. */
  private applyFate(): void {
    const write = this.inDoubt;
    const fate = write && findFate(write.stamp, this.item.known);
    if (!write || fate === 'undecided') return;
    this.inDoubt = undefined;
    if (fate === 'dropped') return;
    // A write whose fate is unknown is treated as landed, since sending it again could count it twice.
    addAll(this.pending, write.added, -1);
    this.announceWrite(write.counters, write.added);
    if (fate === 'applied') return;
    const cause = new Fault('aws_error', 'A write got no answer, and its stamp was removed before it was looked for');
    this.warn('usage_in_doubt', cause, 'If it did not land, correct', write.added);
  }

  private announceWrite(counters: Counters, added: Counts): void {
    const { counts } = this.item.known;
    this.followUps.push(() => this.parts.onWritten?.(counters, added, counts));
  }

  private warn(reason: string, error: unknown, outlook: string, amounts: Counts): void {
    const { subject } = this.item;
    const money = [...amounts].filter(([name]) => isMoney(name)).map((entry) => entry.join(' by '));
    const cause = describeCause(error);
    const detail = money.length > 0 ? `${cause}. ${outlook} ${subject}: ${money.join(', ')}` : cause;
    this.parts.warn(reason, new Fault(reason, detail), isKeyId(subject) ? subject : undefined);
  }
}

/** Whether the count ends up in a bill or a balance, unlike the counter of a limit. */
const isMoney = (name: string): boolean => isUsageName(name) || name === SPENT;
