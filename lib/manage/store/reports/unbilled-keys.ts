// A report bills only owners' usage, so that no unit is on two lines. This file warns of keys whose usage was not
// counted for their owner, and so is not billed.

import { setTimeout as sleep } from 'node:timers/promises';
import { batchesOf } from '../../../base/batches';
import { quoted } from '../../../base/text';
import { isKeyId } from '../../../table/key-patterns';
import { OWNER_PREFIX, ownerId, USAGE_PREFIX, usageId } from '../../../table/layout';
import { type Counts, ownerlessName, parseUsageItem, usageName } from '../../../table/usage-record';
import { windowAt } from '../../../table/windows';
import { loadRotatedKeys } from '../keys/rotated-keys';
import { DamagedItems } from '../table/damaged-items';
import { BATCH_SIZE, idOfItem, type StoredItem } from '../table/items';
import type { Tables } from '../tables';
import { keptMonths, windowOfMonth } from '../usage/kept-windows';
import { readMonthUsage } from '../usage/month-usage';
import { type CountedKey, findGaps, listPossibleOwners, splitMonth } from './key-gaps';
import { type BilledMonths, isAfter } from './report-progress';

/** An owner's count is written after its key's, and a server writes leased usage up to a second later. */
const OWNER_LAG_MS = 1200;

/** Gathers usage items from a report's scan, and then warns of each key whose usage may be missing from its owner's. */
export class UnbilledKeys {
  private readonly months: readonly number[];
  private readonly keyCounts = new Map<string, Counts>();
  private readonly ownersWithUsage = new Set<string>();
  private readonly damaged = new DamagedItems();

  constructor(
    private readonly tables: Tables,
    private readonly billed: BilledMonths,
  ) {
    this.months = keptMonths()
      .filter((month) => month >= billed.since && !isAfter(month, billed.until))
      .map(windowOfMonth);
  }

  note(item: StoredItem): void {
    const subject = idOfItem(item).slice(USAGE_PREFIX.length);
    if (subject.startsWith(OWNER_PREFIX)) this.ownersWithUsage.add(subject.slice(OWNER_PREFIX.length));
    if (!isKeyId(subject)) return;
    const [counts] = this.damaged.skipping(() => parseUsageItem(item, idOfItem(item)).counts);
    if (counts && this.months.some((month) => readMonthUsage(counts, month).used > 0))
      this.keyCounts.set(subject, counts);
  }

  /** Call it once the scan is done. */
  async warn(): Promise<void> {
    const keys = await this.loadKeys();
    const gaps = await this.confirmGaps(keys);
    for (const key of keys) {
      // The key's count of ownerless units is exact, but it misses what earlier releases counted and what was used
      // under a former owner. So take the estimate if that is larger.
      const counted = this.months.reduce((sum, month) => sum + (key.counts.get(ownerlessName(month)) ?? 0), 0);
      const gap = Math.max(counted, gaps.get(key.id) ?? 0);
      if (gap > 0) this.tables.warn(describeGap(key, gap, this.billed));
    }
    for (const problem of this.damaged.messages) {
      this.tables.warn(`A damaged item may hide usage that no report bills: ${problem}`);
    }
  }

  private async loadKeys(): Promise<CountedKey[]> {
    const keys: CountedKey[] = [];
    for await (const ids of batchesOf(this.keyCounts.keys(), BATCH_SIZE)) {
      for (const [id, records] of await loadRotatedKeys(this.tables.keys, ids, this.damaged)) {
        keys.push({ id, records, counts: this.keyCounts.get(id) as Counts });
      }
    }
    return keys;
  }

  /**
   * Requests that are under way can look like a gap, so the gap of a busy key counts only if a second read finds it
   * too.
   */
  private async confirmGaps(keys: readonly CountedKey[]): Promise<Map<string, number>> {
    const spans = this.months.flatMap(splitMonth);
    const owners = await this.loadOwners(keys);
    const gaps = findGaps(keys, owners, spans);
    const today = usageName('day', windowAt(Date.now(), 'day'));
    const isBusy = ({ counts, records }: CountedKey) =>
      counts.has(today) && listPossibleOwners(records).some((name) => owners.get(name)?.has(today));
    if (!keys.some((key) => gaps.has(key.id) && isBusy(key))) return gaps;

    // The keys are read again too, since a refund may have come between the two reads.
    const latest = await this.loadCounts([...gaps.keys()], usageId);
    const reread = keys.map((key) => ({ ...key, counts: latest.get(key.id) ?? key.counts }));
    await sleep(OWNER_LAG_MS);
    const again = findGaps(reread, await this.loadOwners(keys), spans);
    return new Map([...gaps].map(([id, gap]) => [id, Math.min(gap, again.get(id) ?? 0)]));
  }

  private loadOwners(keys: readonly CountedKey[]): Promise<Map<string, Counts>> {
    const names = keys.flatMap(({ records }) =>
      // An owner's first usage may be newer than the scan.
      listPossibleOwners(records).filter((name) => this.ownersWithUsage.has(name) || name === records.at(-1)?.owner),
    );
    return this.loadCounts(names, (name) => usageId(ownerId(name)));
  }

  /** A damaged item is treated as missing here, since the scan has already recorded it. */
  private async loadCounts(names: readonly string[], idOf: (name: string) => string): Promise<Map<string, Counts>> {
    const found = new Map<string, Counts>();
    for await (const batch of batchesOf(new Set(names), BATCH_SIZE)) {
      const items = await this.tables.items.getMany(batch.map(idOf));
      for (const name of batch) {
        const item = items.get(idOf(name));
        const [usage] = item ? new DamagedItems().skipping(() => parseUsageItem(item, idOf(name))) : [];
        if (usage) found.set(name, usage.counts);
      }
    }
    return found;
  }
}

function describeGap({ id, records }: CountedKey, gap: number, { since, until }: BilledMonths): string {
  const latest = records.at(-1);
  const successor = latest && latest.id !== id ? `, now ${latest.id},` : '';
  const owner = latest ? `of ${quoted(latest.owner)}` : 'of an unknown owner';
  const months = until === undefined ? `since ${since}` : `from ${since} to ${until}`;
  return (
    `The key ${id}${successor} ${owner} has usage ${months} that may be on no line: up to ${gap}. ` +
    'Bill it by hand, unless a former owner was billed for it. To have it reported in future, turn on `owners` for ' +
    'its authenticator, and give the owner a plan.'
  );
}
