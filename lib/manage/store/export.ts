import { batchesOf } from '../../base/batches';
import { jsonLine } from '../../base/text';
import { KEY_PREFIX, OWNER_PREFIX } from '../../table/layout';
import { Damage } from './damage';
import { allItems, BATCH_SIZE } from './items';
import type { Tables } from './tables';

/** Every key and owner, a line each. An owner's line counts what it has spent here as spent elsewhere. */
export async function* exportLines({ items, keys, owners }: Tables): AsyncIterable<string> {
  const damage = new Damage();
  for await (const batch of batchesOf(
    allItems((start) => items.scan([KEY_PREFIX, OWNER_PREFIX], start)),
    BATCH_SIZE,
  )) {
    for (const { record, lastUsedAt } of await keys.among(batch, damage))
      yield `${jsonLine({ ...record, lastUsedAt })}\n`;
    for (const { record, spent } of await owners.among(batch, damage)) {
      yield `${jsonLine({ ...record, spentElsewhere: record.spentElsewhere + spent })}\n`;
    }
  }
  damage.report();
}
