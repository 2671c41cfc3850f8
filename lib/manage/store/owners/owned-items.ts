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

/** All that the table has of one owner, whether it can be read or not. */
export interface OwnedItems {
  readonly keys: readonly StoredItem[];
  /** The ids of those keys' usage, last use and first-release counters. */
  readonly keyCounts: readonly string[];
  /** The ids of its slots, record, usage and report, as far as it has them. */
  readonly named: readonly string[];
}

export const ownerOfKey = (item: StoredItem): string | undefined => item[OWNER_INDEX.partitionKey]?.S;

/**
 * In the order to delete them. Without its usage, a record would have all its credits back; and without its report,
 * usage would be billed again.
 */
export const namedIds = (owner: string): string[] => [
  SLOTS_PREFIX + owner,
  ownerId(owner),
  usageId(ownerId(owner)),
  reportId(owner),
];

/** By a consistent scan, since the index lags and lacks a key that has lost its `createdAt`. */
export async function findOwnedItems(items: Items, owner: string): Promise<OwnedItems> {
  const named = await items.getMany(namedIds(owner));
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

  // A line of rotated keys shares its counts, which stay if one of the line has gone to another owner.
  const ids = new Set(keys.map(idOfItem));
  const firstOfLines = keys.map((item) => item.countedAs?.S ?? '').filter((id) => isKeyId(id) && !ids.has(id));
  for (const id of await existing(items, firstOfLines)) countedForOthers.add(id);
  const counted = new Set([...ids, ...firstOfLines].filter((id) => !countedForOthers.has(id)));
  const keyCounts = [
    ...(await existing(items, [...Array.from(counted, usageId), ...Array.from(ids, lastUseId)])),
    ...oldCounters.filter(({ keyId }) => counted.has(keyId)).map(({ id }) => id),
  ];
  return { keys, keyCounts, named: namedIds(owner).filter((id) => named.has(id)) };
}

export const countOf = ({ keys, keyCounts, named }: OwnedItems): number =>
  keys.length + keyCounts.length + named.length;

async function existing(items: Items, ids: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  for await (const batch of batchesOf(new Set(ids), BATCH_SIZE)) found.push(...(await items.getMany(batch)).keys());
  return found;
}
