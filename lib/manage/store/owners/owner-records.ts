import { ALL_OWNERS, OWNER_INDEX, OWNER_PREFIX, ownerId, usageId } from '../../../table/layout';
import { type OwnerRecord, parseOwnerItem } from '../../../table/owner-record';
import { FORMAT } from '../../../table/record';
import { parseUsageItem, SPENT } from '../../../table/usage-record';
import type { Announce } from '../table/change-log-writer';
import type { DamagedItems } from '../table/damaged-items';
import { type ItemPage, type Items, idOfItem, type StoredItem } from '../table/items';
import { retryOnConflict } from '../table/retry';

/** Reads and writes owners' records. */
export class OwnerRecords {
  constructor(
    private readonly items: Items,
    readonly announce: Announce,
  ) {}

  async get(name: string): Promise<OwnerRecord | undefined> {
    const item = await this.items.get(ownerId(name));
    return item && parseOwnerItem(item, ownerId(name));
  }

  /** Returns false if the stored record is no longer `previous`. The caller must announce the change. */
  replace(previous: OwnerRecord | undefined, next: OwnerRecord): Promise<boolean> {
    return this.items.replace(previous, { ...next, [OWNER_INDEX.partitionKey]: ALL_OWNERS });
  }

  /**
   * Applies `edit` to the latest record, and again if another writer gets in first. An owner with no record gets one
   * only if `edit` changes something.
   */
  async change(name: string, edit: (record: OwnerRecord) => OwnerRecord): Promise<OwnerRecord> {
    const changed = await retryOnConflict(async () => {
      const stored = await this.get(name);
      const record = stored ?? blankOwner(name);
      const next = edit(record);
      return next === record || (await this.replace(stored, next)) ? next : undefined;
    });
    await this.announce([changed.id]);
    return changed;
  }

  page(start?: StoredItem, limit?: number): Promise<ItemPage> {
    return this.items.ownedBy(ALL_OWNERS, start, limit);
  }

  /** The credits that an owner has spent on this table. */
  async spentBy(name: string): Promise<number> {
    const id = usageId(ownerId(name));
    return readSpent(await this.items.get(id), id);
  }

  /** Picks the owner records out of up to 100 items, and loads the credits that each owner has spent. */
  async among(items: readonly StoredItem[], damaged: DamagedItems): Promise<{ record: OwnerRecord; spent: number }[]> {
    const owners = items.filter((item) => idOfItem(item).startsWith(OWNER_PREFIX));
    const usage = await this.items.getMany(owners.map((item) => usageId(idOfItem(item))));
    return owners.flatMap((item) => {
      const id = idOfItem(item);
      return damaged.skipping(() => ({
        record: parseOwnerItem(item, id),
        spent: readSpent(usage.get(usageId(id)), usageId(id)),
      }));
    });
  }
}

/** The defaults for an owner that has no record. */
export const blankOwner = (name: string): OwnerRecord => ({
  format: FORMAT,
  id: ownerId(name),
  name,
  state: 'active',
  granted: 0,
  spentElsewhere: 0,
  references: [],
  createdAt: new Date().toISOString(),
  revision: 0,
  history: [],
});

const readSpent = (item: StoredItem | undefined, id: string): number =>
  Math.max(0, (item && parseUsageItem(item, id).counts.get(SPENT)) ?? 0);
