import type { KeyRecord } from '../../../table/key-record';
import type { DamagedItems } from '../table/damaged-items';
import type { KeyRecords } from './key-records';

/**
 * For each of up to 100 ids, loads that key and its successors, oldest first. They all share one usage count. A list
 * stops before a record that is missing or damaged.
 */
export async function loadRotatedKeys(
  keys: KeyRecords,
  ids: readonly string[],
  damaged: DamagedItems,
): Promise<Map<string, KeyRecord[]>> {
  const rotations = new Map(ids.map((id): [string, KeyRecord[]] => [id, []]));
  let wanted = new Map(rotations);
  while (wanted.size > 0) {
    const records = await keys.getMany([...wanted.keys()], damaged);
    const successors = new Map<string, KeyRecord[]>();
    for (const [id, found] of wanted) {
      const record = records.get(id);
      // In a backup that was edited by hand, `rotatedTo` could form a cycle.
      if (!record || found.some((earlier) => earlier.id === id)) continue;
      found.push(record);
      if (record.rotatedTo) successors.set(record.rotatedTo, found);
    }
    wanted = successors;
  }
  return rotations;
}
