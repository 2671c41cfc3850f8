// Scans the table for keys that end soon, delivers their notices, and records each delivery.

import { batchesOf } from '../../base/batches';
import type { ExpiryNotice } from '../../runtime/log/notice';
import { isKeyId } from '../../table/key-patterns';
import { itemKey } from '../../table/layout';
import {
  buildDeliveryRecord,
  buildProgressRecord,
  parseSweepPositions,
  SWEEP_PROGRESS_ID,
} from '../../table/notice-record';
import { BATCH_SIZE, idOfItem, type StoredItem } from '../store/table/items';
import type { Tables } from '../store/tables';
import { DueNotices, type LeadTime, SCANNED } from './due-notices';
import { SweepProblems } from './problems';

/** Each segment has one page in memory at a time, whatever the size of the table. */
const SEGMENTS = 16;

export interface SweepResult {
  /** How many notices this sweep delivered. */
  readonly delivered: number;
}

export interface Delivery {
  /** The most notices that one call of `send` takes. */
  readonly batchSize: number;
  /** Resolves to the error of each notice that was not delivered. It never rejects. */
  send(notices: readonly ExpiryNotice[]): Promise<ReadonlyMap<ExpiryNotice, unknown>>;
}

export interface SweepPlan {
  readonly leadTimes: readonly LeadTime[];
  readonly delivery: Delivery;
  /** No more work is started after this time, in epoch milliseconds. */
  readonly deadline: number;
}

/** One run of the sweep. */
export class ExpirySweep {
  private readonly problems = new SweepProblems();
  private readonly due: DueNotices;
  private positions: (string | undefined)[] = [];
  private delivered = 0;

  constructor(
    private readonly tables: Tables,
    private readonly plan: SweepPlan,
  ) {
    this.due = new DueNotices(tables, plan.leadTimes, this.problems.damaged);
  }

  /** Does all that it can, and then throws if anything failed. */
  async run(): Promise<SweepResult> {
    const { items } = this.tables;
    const saved = parseSweepPositions(await items.get(SWEEP_PROGRESS_ID), SEGMENTS);
    this.positions = [...saved];
    await Promise.all(saved.map((_, segment) => this.sweepSegment(segment)));
    if (this.positions.some((position, segment) => position !== saved[segment])) {
      await items
        .put(buildProgressRecord(this.positions, Date.now()))
        .catch((error) => this.problems.add('unsaved', error));
    }
    this.problems.throwIfAny(this.delivered);
    return { delivered: this.delivered };
  }

  /** What the last sweep did not reach comes first, so that a table too large for one sweep is still covered in turn. */
  private async sweepSegment(segment: number): Promise<void> {
    try {
      const resumedAt = this.positions[segment] === undefined ? undefined : await this.resume(segment);
      await this.sweepPart(segment, resumedAt);
    } catch (error) {
      this.problems.add('unread', error);
    }
  }

  /** Sweeps what the last sweep left of the segment, and returns the id of the first item there. */
  private async resume(segment: number): Promise<string | undefined> {
    try {
      return await this.sweepPart(segment);
    } catch (error) {
      if ((error as Error).name !== 'ValidationException') throw error;
      // DynamoDB refuses a position that is not in the segment. Starting the segment again loses nothing.
      this.positions[segment] = undefined;
      return undefined;
    }
  }

  /**
   * Sweeps from the segment's position to its end, or up to the item with the id `stopAt`. Returns the id of the first
   * item that it found.
   */
  private async sweepPart(segment: number, stopAt?: string): Promise<string | undefined> {
    const position = this.positions[segment];
    let start: StoredItem | undefined = position === undefined ? undefined : itemKey(position);
    let firstId: string | undefined;
    do {
      if (this.mustStop()) return firstId;
      const page = await this.tables.items.scanSegment({ ...SCANNED, segment, segments: SEGMENTS }, start);
      const ids = page.items.map(idOfItem);
      const end = stopAt === undefined ? -1 : ids.indexOf(stopAt);
      firstId ??= ids[0];
      if (!(await this.sweepItems(segment, end < 0 ? page.items : page.items.slice(0, end)))) return firstId;
      start = end < 0 ? page.next : undefined;
      this.advance(segment, start ? [...page.items, start] : []);
    } while (start);
    this.positions[segment] = undefined;
    return firstId;
  }

  /** Returns false if time ran out first. */
  private async sweepItems(segment: number, items: readonly StoredItem[]): Promise<boolean> {
    const candidates = items.filter((item) => this.due.isCandidate(item));
    for await (const batch of batchesOf(candidates, BATCH_SIZE)) {
      if (this.mustStop() || !(await this.deliverAll(await this.due.load(batch)))) return false;
      this.advance(segment, batch);
    }
    return true;
  }

  /** Only a key's id is kept as a position, since the ids of other items can have an owner's name in them. */
  private advance(segment: number, done: readonly StoredItem[]): void {
    this.positions[segment] = done.map(idOfItem).findLast(isKeyId) ?? this.positions[segment];
  }

  /** Returns false if time ran out first. */
  private async deliverAll(notices: readonly ExpiryNotice[]): Promise<boolean> {
    const { delivery } = this.plan;
    for await (const batch of batchesOf(notices, delivery.batchSize)) {
      if (this.mustStop()) return false;
      const failures = await delivery.send(batch);
      for (const error of failures.values()) this.problems.add('undelivered', error);
      await Promise.all(batch.filter((notice) => !failures.has(notice)).map((notice) => this.record(notice)));
    }
    return true;
  }

  /** The record follows the delivery, so a crash between the two repeats a notice and never loses one. */
  private async record({ id, expiresAt }: ExpiryNotice): Promise<void> {
    this.delivered++;
    await this.tables.items
      .put(buildDeliveryRecord(id, Date.parse(expiresAt)))
      .catch((error) => this.problems.add('unrecorded', error));
  }

  private mustStop(): boolean {
    this.problems.ranOutOfTime ||= Date.now() >= this.plan.deadline;
    return this.problems.ranOutOfTime;
  }
}
