// Builds the conditional write that changes a usage item's counts. This file does no I/O.
import { isoTime } from '../../../base/iso-time';
import { FORMAT } from '../../../table/record';
import { type Counts, WATERMARK } from '../../../table/usage-record';
import { addAll } from '../tally';
import { UpdateExpression } from './expression';
import type { Stamp } from './stamps';

export interface UsageChange {
  readonly add: Counts;
  /** The write fails if it would take one of these counts above the given value. */
  readonly atMost?: Counts;
  /** The write fails if one of these counts is below the given value beforehand. */
  readonly atLeast?: Counts;
  /** The key's last use, in epoch milliseconds. */
  readonly usedAt?: number;
}

/** What is known of the item before the write. */
export interface ItemState {
  /**
   * True for a key. Its item must not be created until the first release's counters were read, or they would be lost.
   */
  readonly mustExist: boolean;
  /** Set once the item is known to be missing. It has the first release's counters, which the new item starts with. */
  readonly initialCounts?: Counts;
  /** Counts of past windows, which the write removes. */
  readonly obsolete: readonly string[];
}

export function buildUpdate(change: UsageChange, stamp: Stamp, state: ItemState): UpdateExpression {
  const { add, atMost = [], atLeast = [], usedAt } = change;
  const { mustExist, initialCounts, obsolete } = state;
  const update = new UpdateExpression();

  update.set('format', FORMAT);
  if (initialCounts) update.require(update.isMissing('format'));
  else update.require(mustExist ? update.is('format', '=', FORMAT) : update.isMissingOr('format', '=', FORMAT));

  update.set(stamp.name, stamp.value);
  const isFirst = `${update.isMissing(stamp.name)} AND ${update.isMissingOr(WATERMARK, '<', stamp.issuedAt)}`;
  const { previous } = stamp;
  update.require(previous === undefined ? isFirst : `(${update.is(stamp.name, '=', previous)} OR (${isFirst}))`);

  for (const [name, most] of atMost) update.require(update.isMissingOr(name, '<=', most - (add.get(name) ?? 0)));
  for (const [name, least] of atLeast) {
    if (least > (initialCounts?.get(name) ?? 0)) update.require(update.is(name, '>=', least));
  }

  const amounts = addAll(new Map(add), initialCounts ?? new Map());
  for (const [name, amount] of amounts) update.add(name, amount);
  for (const name of obsolete) if (!amounts.has(name)) update.remove(name);
  if (usedAt) update.set('lastUsedAt', isoTime(usedAt));
  return update;
}
