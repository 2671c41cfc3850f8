import { invalidInput, KeygateError } from '../../../base/errors';
import { sha256 } from '../../../base/sha256';
import { idOfHash, isKeyId, trimPasted } from '../../../table/key-patterns';
import { type KeyRecord, parseKeyItem } from '../../../table/key-record';
import { KEY_PREFIX, lastUseId, PARTITION_KEY, usageId } from '../../../table/layout';
import type { Announce } from '../table/change-log-writer';
import type { DamagedItems } from '../table/damaged-items';
import { allBatches, type ItemPage, type Items, idOfItem, type StoredItem } from '../table/items';
import { retryOnConflict } from '../table/retry';

/** Reads and writes keys' records. */
export class KeyRecords {
  constructor(
    private readonly items: Items,
    readonly announce: Announce,
    /** If set, `require` and `change` refuse the keys of every other owner. */
    private readonly onlyKeysOf?: string,
  ) {}

  async get(id: string): Promise<KeyRecord | undefined> {
    const item = await this.items.get(id);
    return item && parseKeyItem(item, id);
  }

  async require(id: string): Promise<KeyRecord> {
    const record = await this.get(id);
    if (!record) {
      throw new KeygateError(
        'not_found',
        `The table ${this.items.tableName} has no such key; \`keygate keys list\` shows the ids`,
      );
    }
    if (this.onlyKeysOf !== undefined && record.owner !== this.onlyKeysOf) {
      throw new KeygateError('conflict', 'The key has moved to another owner meanwhile; list your keys again');
    }
    return record;
  }

  /** The id of a damaged item maps to `undefined`. The id of a missing item is not in the map. */
  async getMany(ids: readonly string[], damaged: DamagedItems): Promise<Map<string, KeyRecord | undefined>> {
    const items = await this.items.getMany(ids);
    return new Map([...items].map(([id, item]) => [id, damaged.skipping(() => parseKeyItem(item, id))[0]]));
  }

  /** Applies `edit` to the latest record, and again if another writer gets in first. */
  async change(id: string, edit: (record: KeyRecord) => KeyRecord): Promise<KeyRecord> {
    const changed = await retryOnConflict(async () => {
      const record = await this.require(id);
      const next = edit(record);
      return next === record || (await this.replace(record, next)) ? next : undefined;
    });
    // Announce even if nothing changed, so that repeating a command makes up for an announcement that failed.
    await this.announce([id]);
    return changed;
  }

  /** Returns false if the stored record is no longer `previous`. The caller must announce the change. */
  replace(previous: KeyRecord | undefined, next: KeyRecord): Promise<boolean> {
    return this.items.replace(previous, next);
  }

  /** Reads a page of all keys, or of one owner's keys. */
  page(owner: string | undefined, start?: StoredItem, limit?: number): Promise<ItemPage> {
    return owner === undefined ? this.items.scan([KEY_PREFIX], start, limit) : this.items.ownedBy(owner, start, limit);
  }

  batches(owner: string | undefined): AsyncIterable<StoredItem[]> {
    return allBatches((start) => this.page(owner, start));
  }

  /** Picks the key records out of up to 100 items, and loads the time of each one's last use. */
  async among(items: readonly StoredItem[], damaged: DamagedItems) {
    const records = readKeyRecords(items, damaged);
    const lastUses = await this.lastUses(records.map(({ id }) => id));
    return records.map((record) => ({ record, lastUsedAt: lastUses.get(record.id) }));
  }

  /**
   * A key's last use is stored in its usage item when its own plan counts the request, and otherwise in an item of its
   * own. A rotated key's successor always uses the second. The later of the two counts.
   */
  async lastUses(ids: readonly string[]): Promise<Map<string, string | undefined>> {
    const places = [lastUseId, usageId];
    const found = await Promise.all(places.map((idOf) => this.items.getMany(ids.map(idOf))));
    const timesOf = (id: string) => places.flatMap((idOf, i) => found[i]?.get(idOf(id))?.lastUsedAt?.S ?? []);
    return new Map(ids.map((id) => [id, timesOf(id).sort().at(-1)]));
  }

  restoreLastUse(id: string, lastUsedAt: string): Promise<void> {
    return this.items.put({ [PARTITION_KEY]: lastUseId(id), lastUsedAt });
  }
}

/** Accepts a key's id or the key itself, since whoever finds a leaked key does not know its id. */
export function resolveKeyId(pasted: string): string {
  if (typeof pasted !== 'string') throw invalidInput("Give a key's id, or the key, as a text");
  const text = trimPasted(pasted);
  return isKeyId(text) ? text : idOfHash(sha256(text));
}

export const readKeyRecords = (items: readonly StoredItem[], damaged: DamagedItems): KeyRecord[] =>
  items.flatMap((item) => (isKeyId(idOfItem(item)) ? damaged.skipping(() => parseKeyItem(item, idOfItem(item))) : []));
