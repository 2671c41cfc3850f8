// The conditional write that changes a usage item's counts. No I/O.
import { isoTime } from '../../../base/iso-time';
import { FORMAT } from '../../../table/record';
import { type Counts, WATERMARK } from '../../../table/usage-record';
import { addAll } from '../tally';
import { UpdateExpression } from './expression';
import type { Stamp } from './stamps';

export interface UsageChange {
  readonly add: Counts;
  /** The most that these counts may be afterwards. */
  readonly atMost?: Counts;
  /** The least that these must be before. */
  readonly atLeast?: Counts;
  /** A key's last use. */
  readonly usedAt?: number;
}

/** What the write goes by, beside the change. */
export interface ItemState {
  /** A key's item must not be made before the first release's counters were looked for. */
  readonly mustExist: boolean;
  /** Set where the item is known to be missing: those counters, to start it with. */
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
