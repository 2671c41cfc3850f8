import { batchesOf } from '../../base/batches';
import { KeygateError } from '../../base/errors';
import { isKeyId } from '../../table/key-format';
import type { KeyRecord } from '../../table/key-record';
import { keyRecordIn } from '../../table/key-record';
import { KEY_PREFIX, lastUseId, PARTITION_KEY } from '../../table/layout';
import type { Damage } from './damage';
import type { StoredItem } from './items';
import { allItems, BATCH_SIZE, type Items, idOfItem, untilWritten } from './items';

/** Tells instances of changed items, and warns if it cannot. */
export type Announce = (ids: readonly string[], warn?: (message: string) => void) => Promise<void>;

/** Reads and writes keys' records. */
export class KeyRecords {
  constructor(
    private readonly items: Items,
    readonly announce: Announce,
  ) {}

  async get(id: string): Promise<KeyRecord | undefined> {
    const item = await this.items.get(id);
    return item && keyRecordIn(item, id);
  }

  async require(id: string): Promise<KeyRecord> {
    const record = await this.get(id);
    if (!record) {
      throw new KeygateError(
        'not_found',
        `The table ${this.items.tableName} has no such key; \`keygate keys list\` shows the ids`,
      );
    }
    return record;
  }

  /** A damaged item maps to nothing, where a missing one is not in the map. */
  async getMany(ids: readonly string[], damage: Damage): Promise<Map<string, KeyRecord | undefined>> {
    const items = await this.items.getMany(ids);
    return new Map([...items].map(([id, item]) => [id, damage.skipping(() => keyRecordIn(item, id))[0]]));
  }

  /** Applies `edit` to the latest record, and again if another writer gets in first. */
  async change(id: string, edit: (record: KeyRecord) => KeyRecord): Promise<KeyRecord> {
    const changed = await untilWritten(async () => {
      const record = await this.require(id);
      const next = edit(record);
      return next === record || (await this.replace(record, next)) ? next : undefined;
    });
    // Even if nothing differed, so that repeating a command makes up for a failed announcement.
    await this.announce([id]);
    return changed;
  }

  /** False if the stored record is no longer `previous`. The caller announces it. */
  replace(previous: KeyRecord | undefined, next: KeyRecord): Promise<boolean> {
    return this.items.replace(previous, next);
  }

  /** Every record, or one owner's, in batches. */
  async *batches(owner: string | undefined, damage: Damage): AsyncIterable<KeyRecord[]> {
    const all = allItems((start) =>
      owner === undefined ? this.items.scan(KEY_PREFIX, start) : this.items.ownedBy(owner, start),
    );
    for await (const items of batchesOf(all, BATCH_SIZE)) yield keysAmong(items, damage);
  }

  async lastUses(ids: readonly string[]): Promise<Map<string, string | undefined>> {
    const items = await this.items.getMany(ids.map(lastUseId));
    return new Map(ids.map((id) => [id, items.get(lastUseId(id))?.lastUsedAt?.S]));
  }

  restoreLastUse(id: string, lastUsedAt: string): Promise<void> {
    return this.items.put({ [PARTITION_KEY]: lastUseId(id), lastUsedAt });
  }
}

const keysAmong = (items: readonly StoredItem[], damage: Damage): KeyRecord[] =>
  items.flatMap((item) => (isKeyId(idOfItem(item)) ? damage.skipping(() => keyRecordIn(item, idOfItem(item))) : []));
