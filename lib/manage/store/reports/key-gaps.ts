// A request under a key's own plan is counted for the key, and for its owner only if that has a plan or credits. Earlier
// releases did not note which, so this compares the two counts, day by day where days are kept. No I/O.

import type { KeyRecord } from '../../../table/key-record';
import { type Counts, usageName } from '../../../table/usage-record';
import { startOf, windowAt } from '../../../table/windows';
import { keptWindows } from '../usage/kept-windows';

/** A key is counted a moment before its owner, so midnight can fall between them. That moves less than this of a day. */
const MIDNIGHT_SHARE = 0.001;

/** A day, or the days of a month that are no longer kept one by one. Times are epoch milliseconds. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly usedIn: (counts: Counts) => number;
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
        usedIn: (counts) => Math.max(0, counts.get(name) ?? 0),
      };
    });
  const name = usageName('month', month);
  const usedIn = (counts: Counts) =>
    Math.max(
      0,
      days.reduce((left, day) => left - day.usedIn(counts), counts.get(name) ?? 0),
    );
  return [{ start: startOf(month, 'month'), end: days[0]?.start ?? startOf(month + 1, 'month'), usedIn }, ...days];
}

/** The names that a key may be counted under. `owners.ownerFrom` can take one from its metadata, and the table does not say. */
export const listPossibleOwners = (records: readonly KeyRecord[]): string[] => [
  ...new Set([
    ...records.map(({ owner }) => owner).reverse(),
    ...records.flatMap(({ metadata }) => Object.values(metadata)),
  ]),
];

/** By a key's id, the most units that its owner's usage may lack. `owners` has the counts of those that have any. */
export function findGaps(
  keys: readonly CountedKey[],
  owners: ReadonlyMap<string, Counts>,
  spans: readonly Span[],
): Map<string, number> {
  const gaps = new Map<string, number>();
  const surplus = findSurplus(keys, owners);
  for (const span of spans) {
    const { claims, room } = claimUsage(keys, owners, span);
    const lacking = new Map<string, number>();
    for (const { names, left } of claims) for (const name of names) lacking.set(name, (lacking.get(name) ?? 0) + left);

    const lackOf = (name: string) => {
      const lack = lacking.get(name) ?? 0;
      const isMidnight =
        lack <= span.usedIn(owners.get(name) as Counts) * MIDNIGHT_SHARE && (surplus.get(name) ?? 0) >= 0;
      return isMidnight ? 0 : lack;
    };
    for (const { key, names, used } of claims) {
      // On the day of a move, the new owner's other usage could pass for what the key used before it.
      const isInDoubt = key.records.some(
        (record) => findLastMove(record) >= span.start && names.includes(record.owner) && room.get(record.owner),
      );
      // Which of an owner's keys it lacks is not known, so each one that was used is named.
      const gap = names.length === 0 || isInDoubt ? used : Math.min(used, Math.max(...names.map(lackOf)));
      if (gap > 0) gaps.set(key.id, (gaps.get(key.id) ?? 0) + gap);
    }
  }
  return gaps;
}

/** Takes each key's usage from its possible owners' usage. `left` is what found no room, and `room` what no key took. */
function claimUsage(keys: readonly CountedKey[], owners: ReadonlyMap<string, Counts>, span: Span) {
  const room = new Map([...owners].map(([name, counts]) => [name, span.usedIn(counts)]));
  const claims = keys
    .map((key) => ({ key, used: span.usedIn(key.counts) }))
    .filter(({ used }) => used > 0)
    .map(({ key, used }) => ({
      key,
      used,
      left: used,
      names: listOwnersIn(span, key).filter((name) => room.get(name)),
    }))
    // Keys with no choice go first, so that no other takes their room.
    .sort((a, b) => a.names.length - b.names.length);
  for (const claim of claims) {
    for (const name of claim.names) {
      const taken = Math.min(claim.left, room.get(name) as number);
      room.set(name, (room.get(name) as number) - taken);
      claim.left -= taken;
    }
  }
  return { claims, room };
}

/** A key's history does not name the owner that it had before a move, so none stands for that time. */
function listOwnersIn({ start, end }: Span, { records }: CountedKey): string[] {
  const working = records.filter(({ retiresAt }) => retiresAt === undefined || Date.parse(retiresAt) >= start);
  const hadKey = (name: string) =>
    working.some(
      (record) =>
        (record.owner === name && findLastMove(record) < end) || Object.values(record.metadata).includes(name),
    );
  return listPossibleOwners(working).filter(hadKey);
}

/** By owner, how far all its kept usage is above that of its keys. */
function findSurplus(keys: readonly CountedKey[], owners: ReadonlyMap<string, Counts>): Map<string, number> {
  const names = keptWindows('month').map((month) => usageName('month', month));
  const usedIn = (counts: Counts) => names.reduce((sum, name) => sum + (counts.get(name) ?? 0), 0);
  const surplus = new Map([...owners].map(([name, counts]) => [name, usedIn(counts)]));
  for (const { records, counts } of keys) {
    const name = listPossibleOwners(records).find((one) => owners.has(one));
    if (name !== undefined) surplus.set(name, (surplus.get(name) as number) - usedIn(counts));
  }
  return surplus;
}

/** When the key last got another owner, by the details that its history has of each change. */
function findLastMove({ history }: KeyRecord): number {
  const move = history.findLast(({ detail = '' }) => /(^|, )owner "/.test(detail));
  return move ? Date.parse(move.at) : -Infinity;
}
