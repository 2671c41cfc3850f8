import { batchesOf } from '../../../base/batches';
import { isKeyId } from '../../../table/key-patterns';
import {
  KEY_PREFIX,
  lastUseId,
  OWNER_INDEX,
  ownerId,
  reportId,
  SLOTS_PREFIX,
  USAGE_PREFIX,
  usageId,
} from '../../../table/layout';
import { allBatches, BATCH_SIZE, type Items, idOfItem, type StoredItem } from '../table/items';

/** All the items of one owner, including damaged ones. */
export interface OwnedItems {
  readonly keys: readonly StoredItem[];
  /** The ids of those keys' usage and last-use items, and of the counters that the first release kept for them. */
  readonly keyCounts: readonly string[];
  /** The ids of the owner's slots, record, usage and report items, where they exist. */
  readonly named: readonly string[];
}

export const ownerOfKey = (item: StoredItem): string | undefined => item[OWNER_INDEX.partitionKey]?.S;

/**
 * The ids of the items that are named after the owner, in the order to delete them. A record that outlived its usage
 * would get all its credits back, and usage that outlived its report would be billed again.
 */
export const listNamedIds = (owner: string): string[] => [
  SLOTS_PREFIX + owner,
  ownerId(owner),
  usageId(ownerId(owner)),
  reportId(owner),
];

/** Uses a consistent scan, since the owner index lags and leaves out a key that has lost its `createdAt`. */
export async function findOwnedItems(items: Items, owner: string): Promise<OwnedItems> {
  const named = await items.getMany(listNamedIds(owner));
  const slots = new Set(named.get(SLOTS_PREFIX + owner)?.slots?.L?.map((slot) => slot.M?.id?.S));
  const keys: StoredItem[] = [];
  const oldCounters: { id: string; keyId: string }[] = [];
  const countedForOthers = new Set<string>();

  for await (const batch of allBatches((start) => items.scan([KEY_PREFIX, usageId(KEY_PREFIX)], start))) {
    for (const item of batch) {
      const id = idOfItem(item);
      if (id.startsWith(USAGE_PREFIX)) {
        const [, keyId = '', , windowStart] = id.split('#');
        if (windowStart) oldCounters.push({ id, keyId });
      } else if (ownerOfKey(item) === undefined ? slots.has(id) : ownerOfKey(item) === owner) keys.push(item);
      else if (item.countedAs?.S) countedForOthers.add(item.countedAs.S);
    }
  }

  // A key and its successors share their counts. Keep those counts if one of the keys belongs to another owner.
  const ids = new Set(keys.map(idOfItem));
  const firstKeyIds = keys.map((item) => item.countedAs?.S ?? '').filter((id) => isKeyId(id) && !ids.has(id));
  for (const id of await findExistingIds(items, firstKeyIds)) countedForOthers.add(id);
  const counted = new Set([...ids, ...firstKeyIds].filter((id) => !countedForOthers.has(id)));
  const keyCounts = [
    ...(await findExistingIds(items, [...Array.from(counted, usageId), ...Array.from(ids, lastUseId)])),
    ...oldCounters.filter(({ keyId }) => counted.has(keyId)).map(({ id }) => id),
  ];
  return { keys, keyCounts, named: listNamedIds(owner).filter((id) => named.has(id)) };
}

export const countOwnedItems = ({ keys, keyCounts, named }: OwnedItems): number =>
  keys.length + keyCounts.length + named.length;

async function findExistingIds(items: Items, ids: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  for await (const batch of batchesOf(new Set(ids), BATCH_SIZE)) found.push(...(await items.getMany(batch)).keys());
  return found;
}
