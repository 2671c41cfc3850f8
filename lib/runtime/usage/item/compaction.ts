// Plans the occasional write that keeps a usage item small, since DynamoDB bills each write by the size of the whole
// item. The write changes no total, and fails if anything that it moves has changed, so it is safe to lose or to
// repeat. This file does no I/O.
import { UNIT_MS } from '../../../base/time';
import { packDays, unpackDays } from '../../../table/past-days';
import { FORMAT } from '../../../table/record';
import {
  dayOfUsageName,
  isObsolete,
  PAST_DAYS,
  type StoredUsage,
  usageName,
  WATERMARK,
} from '../../../table/usage-record';
import { windowAt } from '../../../table/windows';
import { UpdateExpression } from './expression';

/** A stamp proves that its instance's last write landed, so it is kept this long unless there are too many. */
const STAMP_LIFE_MS = UNIT_MS.hour;
/** With fewer stamps than this, none is removed, however old it is. */
const FEW_STAMPS = 16;
/** With many instances, only this many of the latest stamps are kept, even if the others are recent too. */
const MANY_STAMPS = 64;
// A compaction costs a write, so it waits until there is at least this much to remove.
const MIN_OLD_STAMPS = 8;
const MIN_EXCESS_STAMPS = 16;
const MIN_PAST_DAYS = 4;
const MIN_OBSOLETE = 10;
/** Keeps the conditions within DynamoDB's 4 KB for an expression. */
const MAX_STAMPS_REMOVED = 40;

type Entry = readonly [name: string, value: number];

/** Returns undefined while there is too little to remove to be worth a write. */
export function planCompaction(
  stored: StoredUsage,
  obsolete: readonly string[],
  now: number,
): UpdateExpression | undefined {
  const stamps = findSpareStamps(stored, now);
  const legacyStamps = [...stored.legacyStamps];
  const isLegacyOver =
    legacyStamps.length > 0 && legacyStamps.every(([, micros]) => micros / 1000 < now - STAMP_LIFE_MS);
  const days = findPastDays(stored, now);
  if (stamps.length === 0 && !isLegacyOver && days.length < MIN_PAST_DAYS && obsolete.length < MIN_OBSOLETE) {
    return undefined;
  }

  const update = new UpdateExpression();
  update.require(update.is('format', '=', FORMAT));
  for (const name of obsolete) update.remove(name);
  for (const [name, value] of [...stamps, ...(isLegacyOver ? legacyStamps : [])]) {
    update.require(update.isMissingOr(name, '=', value));
    update.remove(name);
  }
  if (stamps.length > 0) {
    const watermark = Math.max(stored.watermark ?? 0, ...stamps.map(([, value]) => value));
    update.require(update.isMissingOr(WATERMARK, '<=', watermark));
    update.set(WATERMARK, watermark);
  }
  if (days.length >= MIN_PAST_DAYS) movePastDays(update, stored, days, now);
  return update;
}

function findSpareStamps({ stamps }: StoredUsage, now: number): Entry[] {
  if (stamps.size < FEW_STAMPS) return [];
  const oldestFirst = [...stamps].sort(([, a], [, b]) => a - b);
  const old = oldestFirst.filter(([, value]) => value < now - STAMP_LIFE_MS).length;
  const excess = stamps.size - MANY_STAMPS;
  if (old < MIN_OLD_STAMPS && excess < MIN_EXCESS_STAMPS) return [];
  return oldestFirst.slice(0, Math.min(Math.max(old, excess), MAX_STAMPS_REMOVED));
}

/**
 * Finds the days to pack into the item's text of past days. Yesterday is left out, since settlements may still change
 * it. If the stored text is damaged, no day is returned, since rewriting the text would lose what is in it.
 */
function findPastDays({ counts, pastDays }: StoredUsage, now: number): Entry[] {
  const yesterday = windowAt(now, 'day') - 1;
  const days = [...counts].filter(
    ([name]) => (dayOfUsageName(name) ?? yesterday) < yesterday && !isObsolete(name, now),
  );
  return days.length >= MIN_PAST_DAYS && pastDays !== undefined && !unpackDays(pastDays) ? [] : days;
}

function movePastDays(update: UpdateExpression, { pastDays }: StoredUsage, moved: readonly Entry[], now: number): void {
  const days = new Map([...(unpackDays(pastDays) ?? [])].filter(([day]) => !isObsolete(usageName('day', day), now)));
  for (const [name, units] of moved) {
    const day = dayOfUsageName(name) as number;
    days.set(day, (days.get(day) ?? 0) + units);
    update.require(update.is(name, '=', units));
    update.remove(name);
  }
  update.require(pastDays === undefined ? update.isMissing(PAST_DAYS) : update.is(PAST_DAYS, '=', pastDays));
  update.set(PAST_DAYS, packDays(days) as string);
}
