// Enforces `maxKeys`. The owner index lags, so each new key is first noted in the owner's slots item with a conditional
// write. Calls that race therefore see each other's keys.

import { batchesOf } from '../../../base/batches';
import { KeygateError } from '../../../base/errors';
import type { KeyRecord } from '../../../table/key-record';
import { SLOTS_PREFIX } from '../../../table/layout';
import { FORMAT } from '../../../table/record';
import { parseSlotsItem, type Slot } from '../../../table/slots-record';
import { DamagedItems } from '../table/damaged-items';
import { BATCH_SIZE } from '../table/items';
import { retryOnConflict } from '../table/retry';
import type { Tables } from '../tables';
import { toKeyInfo } from './key-info';
import { type KeyRecords, readKeyRecords } from './key-records';

/** A key that has a slot and is still not stored after this long is taken to have failed, and its slot is freed. */
const PENDING_MS = 60_000;

/**
 * Notes a key that is about to be stored, or throws if its owner has too many. An owner has up to `maxKeys` active keys,
 * and as many again in their grace period after a rotation.
 */
export async function takeSlot(
  { items, keys }: Tables,
  owner: string,
  slot: Omit<Slot, 'at'>,
  maxKeys: number,
): Promise<void> {
  const id = SLOTS_PREFIX + owner;
  await retryOnConflict(async () => {
    const item = await items.get(id);
    const stored = item && parseSlotsItem(item, id);
    const noted = stored?.slots ?? [];
    // An earlier try took the slot, but the reply to that write was lost.
    if (noted.some((other) => other.id === slot.id)) return true;

    const records = await loadKeyRecords(keys, owner, noted);
    const active = [...records.values()].filter(
      (record) => record.owner === owner && toKeyInfo(record).status === 'active',
    );
    const pending = noted.filter((other) => !records.has(other.id) && Date.now() - Date.parse(other.at) < PENDING_MS);
    const live = noted.filter((other) => pending.includes(other) || active.some((record) => record.id === other.id));
    const isRetiring = (record: KeyRecord) => record.rotatedTo || live.some(({ replaces }) => replaces === record.id);

    if (slot.replaces && active.some((record) => record.id === slot.replaces && isRetiring(record))) {
      throw new KeygateError('conflict', 'This key has been rotated already; use or rotate its successor');
    }
    if (!slot.replaces && active.filter((record) => !isRetiring(record)).length + pending.length >= maxKeys) {
      throw new KeygateError('conflict', `The owner may have ${maxKeys} active keys; revoke one first`);
    }
    if (active.length + pending.length >= 2 * maxKeys) {
      throw new KeygateError('conflict', 'Too many rotated keys are still in their grace period; revoke one first');
    }
    const slots = [...live, { ...slot, at: new Date().toISOString() }];
    return (
      (await items.replace(stored, { format: FORMAT, id, revision: (stored?.revision ?? 0) + 1, slots })) || undefined
    );
  });
}

/**
 * Loads the owner's keys from the index, and the noted keys that the index may not have yet. A damaged key does not
 * work, so it is left out and takes no slot.
 */
async function loadKeyRecords(
  keys: KeyRecords,
  owner: string,
  noted: readonly Slot[],
): Promise<Map<string, KeyRecord>> {
  const damaged = new DamagedItems();
  const records = new Map<string, KeyRecord>();
  for await (const batch of keys.batches(owner))
    for (const record of readKeyRecords(batch, damaged)) records.set(record.id, record);
  const unseen = noted.map((slot) => slot.id).filter((id) => !records.has(id));
  for await (const ids of batchesOf(unseen, BATCH_SIZE)) {
    for (const [id, record] of await keys.getMany(ids, damaged)) if (record) records.set(id, record);
  }
  return records;
}
