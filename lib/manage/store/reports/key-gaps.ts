// Finds usage that was counted for a key but not for its owner, and that no report therefore bills. A request under a
// key's own plan counts for the owner only if the owner has a plan or credits. Earlier releases did not record whether
// it did, so this compares the two counts, day by day where days are kept. It does no I/O.

import type { KeyRecord } from '../../../table/key-record';
import { type Counts, usageName } from '../../../table/usage-record';
import { startOf, windowAt } from '../../../table/windows';
import { keptWindows } from '../usage/kept-windows';

/**
 * A request is counted for its key a moment before its owner, so midnight can fall between the two. A gap of up to this
 * share of a day's usage is put down to that.
 */
const MIDNIGHT_SHARE = 0.001;

/** A day, or the days of a month that are no longer kept one by one. Times are epoch milliseconds. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly countUsed: (counts: Counts) => number;
}

/** A usage item of a key. */
export interface CountedKey {
  readonly id: string;
  readonly counts: Counts;
  /** The key and its successors, oldest first. */
  readonly records: readonly KeyRecord[];
}

export function splitMonth(month: number): Span[] {
  const days = keptWindows('day')
    .filter((day) => windowAt(startOf(day, 'day'), 'month') === month)
    .map((day): Span => {
      const name = usageName('day', day);
      return {
        start: startOf(day, 'day'),
        end: startOf(day + 1, 'day'),
        countUsed: (counts) => Math.max(0, counts.get(name) ?? 0),
      };
    });
  const name = usageName('month', month);
  const countUsed = (counts: Counts) =>
    Math.max(
      0,
      days.reduce((left, day) => left - day.countUsed(counts), counts.get(name) ?? 0),
    );
  return [{ start: startOf(month, 'month'), end: days[0]?.start ?? startOf(month + 1, 'month'), countUsed }, ...days];
}

/**
 * The owners that a key may be counted under. Every metadata value is a candidate, since `owners.ownerFrom` can take
 * the owner from metadata and the table does not record whether it does.
 */
export const listPossibleOwners = (records: readonly KeyRecord[]): string[] => [
  ...new Set([
    ...records.map(({ owner }) => owner).reverse(),
    ...records.flatMap(({ metadata }) => Object.values(metadata)),
  ]),
];

/**
 * Maps a key's id to the most units of it that its owner's usage may lack. `owners` has the counts of each owner that
 * has usage.
 */
export function findGaps(
  keys: readonly CountedKey[],
  owners: ReadonlyMap<string, Counts>,
  spans: readonly Span[],
): Map<string, number> {
  const gaps = new Map<string, number>();
  const surplus = findSurplus(keys, owners);
  for (const span of spans) {
    const { claims, unclaimed } = claimUsage(keys, owners, span);
    const lacking = new Map<string, number>();
    for (const { names, left } of claims) for (const name of names) lacking.set(name, (lacking.get(name) ?? 0) + left);

    const countLacking = (name: string) => {
      const lack = lacking.get(name) ?? 0;
      const isMidnight =
        lack <= span.countUsed(owners.get(name) as Counts) * MIDNIGHT_SHARE && (surplus.get(name) ?? 0) >= 0;
      return isMidnight ? 0 : lack;
    };
    for (const { key, names, used } of claims) {
      // On the day of a move, the new owner's other usage could pass for what the key used before it.
      const isInDoubt = key.records.some(
        (record) => findLastMove(record) >= span.start && names.includes(record.owner) && unclaimed.get(record.owner),
      );
      // The counts do not show which key's usage the owner lacks, so every key that was used gets the gap.
      const gap = names.length === 0 || isInDoubt ? used : Math.min(used, Math.max(...names.map(countLacking)));
      if (gap > 0) gaps.set(key.id, (gaps.get(key.id) ?? 0) + gap);
    }
  }
  return gaps;
}

/**
 * Subtracts each key's usage from that of its possible owners. A claim's `left` is what no owner's usage covered, and
 * `unclaimed` is what remains of each owner's usage.
 */
function claimUsage(keys: readonly CountedKey[], owners: ReadonlyMap<string, Counts>, span: Span) {
  const unclaimed = new Map([...owners].map(([name, counts]) => [name, span.countUsed(counts)]));
  const claims = keys
    .map((key) => ({ key, used: span.countUsed(key.counts) }))
    .filter(({ used }) => used > 0)
    .map(({ key, used }) => ({
      key,
      used,
      left: used,
      names: listOwnersDuring(span, key).filter((name) => unclaimed.get(name)),
    }))
    // Keys with the fewest possible owners go first, so that no other key claims the only usage that can cover them.
    .sort((a, b) => a.names.length - b.names.length);
  for (const claim of claims) {
    for (const name of claim.names) {
      const taken = Math.min(claim.left, unclaimed.get(name) as number);
      unclaimed.set(name, (unclaimed.get(name) as number) - taken);
      claim.left -= taken;
    }
  }
  return { claims, unclaimed };
}

/**
 * The owners that the key may have been counted under during the span. Its history does not name the owner that it had
 * before a move, so that owner is never listed.
 */
function listOwnersDuring({ start, end }: Span, { records }: CountedKey): string[] {
  const working = records.filter(({ retiresAt }) => retiresAt === undefined || Date.parse(retiresAt) >= start);
  const hadKey = (name: string) =>
    working.some(
      (record) =>
        (record.owner === name && findLastMove(record) < end) || Object.values(record.metadata).includes(name),
    );
  return listPossibleOwners(working).filter(hadKey);
}

/** Maps each owner to how far its usage in all kept months exceeds that of its keys. */
function findSurplus(keys: readonly CountedKey[], owners: ReadonlyMap<string, Counts>): Map<string, number> {
  const names = keptWindows('month').map((month) => usageName('month', month));
  const countUsed = (counts: Counts) => names.reduce((sum, name) => sum + (counts.get(name) ?? 0), 0);
  const surplus = new Map([...owners].map(([name, counts]) => [name, countUsed(counts)]));
  for (const { records, counts } of keys) {
    const name = listPossibleOwners(records).find((one) => owners.has(one));
    if (name !== undefined) surplus.set(name, (surplus.get(name) as number) - countUsed(counts));
  }
  return surplus;
}

/**
 * When the key last moved to another owner, as read from the `detail` texts of its history. It misses an
 * import whose `detail` was cut short.
 */
function findLastMove({ history }: KeyRecord): number {
  const move = history.findLast(({ detail = '' }) => /(^|, )owner "/.test(detail));
  return move ? Date.parse(move.at) : -Infinity;
}
