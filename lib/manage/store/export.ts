import { jsonLine } from '../../base/text';
import { KEY_PREFIX, OWNER_PREFIX } from '../../table/layout';
import { DamagedItems } from './table/damaged-items';
import { allBatches } from './table/items';
import type { Tables } from './tables';

/**
 * Yields a JSON line for each key and owner. Usage items are not exported, so the credits that an owner has spent in
 * this table are added to its `spentElsewhere`.
 */
export async function* exportLines({ items, keys, owners }: Tables): AsyncIterable<string> {
  const damaged = new DamagedItems();
  for await (const batch of allBatches((start) => items.scan([KEY_PREFIX, OWNER_PREFIX], start))) {
    for (const { record, lastUsedAt } of await keys.among(batch, damaged))
      yield `${jsonLine({ ...record, lastUsedAt })}\n`;
    for (const { record, spent } of await owners.among(batch, damaged)) {
      yield `${jsonLine({ ...record, spentElsewhere: record.spentElsewhere + spent })}\n`;
    }
  }
  damaged.throwIfAny();
}
