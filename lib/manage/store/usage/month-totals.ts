import { isKeyId } from '../../../table/key-patterns';
import { OWNER_PREFIX, USAGE_PREFIX } from '../../../table/layout';
import { parseOwnerItem } from '../../../table/owner-record';
import { parseUsageItem } from '../../../table/usage-record';
import { loadRotatedKeys } from '../keys/rotated-keys';
import { DamagedItems } from '../table/damaged-items';
import { allBatches, idOfItem, type StoredItem } from '../table/items';
import type { Tables } from '../tables';
import { windowOfMonth } from './kept-windows';
import { type MonthUsage, readMonthUsage } from './month-usage';

export interface MonthTotal extends MonthUsage {
  readonly month: string;
  /** Undefined for a key whose record is gone. */
  readonly owner?: string;
  /**
   * The key's id, or undefined for an owner's own total. A key and its successors share one total, under the first id.
   */
  readonly key?: string;
  /**
   * The owner's or key's own plan today, which may not be the one that it had in that month. For a rotated key, it is
   * the latest successor's plan. It is absent if there is no plan of its own, as under `owners.defaultPlan`.
   */
  readonly plan?: string;
}

export async function* listMonthTotals({ items, keys }: Tables, month: string): AsyncIterable<MonthTotal> {
  const damaged = new DamagedItems();
  for await (const batch of allBatches((start) => items.scan([USAGE_PREFIX], start))) {
    const totals = batch.flatMap((item) => readTotal(item, month, damaged)).filter(({ usage }) => usage.used > 0);
    const subjects = totals.map(({ subject }) => subject);
    const rotations = await loadRotatedKeys(keys, subjects.filter(isKeyId), damaged);
    const owners = await items.getMany(subjects.filter((subject) => !isKeyId(subject)));
    for (const { subject, usage } of totals) {
      const keyRecords = rotations.get(subject);
      const ownerItem = owners.get(subject);
      const [ownerRecord] = ownerItem ? damaged.skipping(() => parseOwnerItem(ownerItem, subject)) : [];
      const plan = (keyRecords?.at(-1) ?? ownerRecord)?.plan;
      const names = keyRecords
        ? { owner: keyRecords[0]?.owner, key: subject }
        : { owner: subject.slice(OWNER_PREFIX.length) };
      yield { month, ...names, ...usage, ...(plan !== undefined && { plan }) };
    }
  }
  damaged.throwIfAny();
}

/**
 * Returns an empty list for a last-use item or a counter of the first release, whose ids also have the usage prefix.
 */
function readTotal(item: StoredItem, month: string, damaged: DamagedItems): { subject: string; usage: MonthUsage }[] {
  const id = idOfItem(item);
  const subject = id.slice(USAGE_PREFIX.length);
  if (!isKeyId(subject) && !subject.startsWith(OWNER_PREFIX)) return [];
  return damaged.skipping(() => ({
    subject,
    usage: readMonthUsage(parseUsageItem(item, id).counts, windowOfMonth(month)),
  }));
}
