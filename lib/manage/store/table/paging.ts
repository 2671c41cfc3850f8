import { invalidInput, refuseUnknownOptions } from '../../../base/errors';
import { isCount, isTextList, parseJson } from '../../../base/json';
import { sha256 } from '../../../base/sha256';
import { toItem } from '../../../table/item';
import { OWNER_INDEX, PARTITION_KEY } from '../../../table/layout';
import { isTime } from '../../../table/record';
import type { Page, PageOptions } from '../types';
import { DamagedItems } from './damaged-items';
import { BATCH_SIZE, idOfItem, type ReadPage, type StoredItem } from './items';

const MAX_READS = 8;

interface PageSource<T> {
  /** Tells this listing's cursors from those of others. */
  readonly name: string;
  /** Where the items come from the index: what it files them under. */
  readonly owner?: string;
  readonly read: ReadPage;
  /** The wanted ones among up to 100 items, by id. */
  entriesAmong(items: readonly StoredItem[], damaged: DamagedItems): Promise<ReadonlyMap<string, T>>;
}

/** One page, for a bounded amount of reading. */
export async function readPage<T>(source: PageSource<T>, options: PageOptions): Promise<Page<T>> {
  refuseUnknownOptions(options, ['limit', 'cursor']);
  const { limit = 50, cursor } = options;
  if (!isCount(limit) || limit < 1 || limit > BATCH_SIZE) throw invalidInput(`limit must be from 1 to ${BATCH_SIZE}`);

  const damaged = new DamagedItems();
  const found: T[] = [];
  let start = cursor === undefined ? undefined : positionIn(cursor, source);
  for (let reads = 0; reads < MAX_READS && found.length < limit && (start || reads === 0); reads++) {
    // One more than fits, so that the last page needs no cursor.
    const { items, next } = await source.read(start, reads === 0 ? Math.min(limit + 1, BATCH_SIZE) : BATCH_SIZE);
    const entries = await source.entriesAmong(items, damaged);
    start = next;
    for (const [i, item] of items.entries()) {
      const entry = entries.get(idOfItem(item));
      if (entry === undefined || found.push(entry) < limit) continue;
      if (i < items.length - 1) start = item;
      break;
    }
  }
  return {
    items: found,
    cursor: start && cursorAt(start, source),
    damaged: damaged.messages.length > 0 ? damaged.messages : undefined,
  };
}

function cursorAt(item: StoredItem, { name, owner }: PageSource<unknown>): string {
  const position = owner === undefined ? [idOfItem(item)] : [idOfItem(item), item[OWNER_INDEX.sortKey]?.S];
  const text = Buffer.from(JSON.stringify(position)).toString('base64url');
  return `${text}.${checksumOf(text, name)}`;
}

/** The checksum is no secret, and need not be: a cursor holds a position alone, and never says whose items to read. */
function positionIn(cursor: string, { name, owner }: PageSource<unknown>): StoredItem {
  const [text = ''] = String(cursor).split('.');
  const position =
    cursor === `${text}.${checksumOf(text, name)}` && parseJson(Buffer.from(text, 'base64url').toString());
  const [id, createdAt] = isTextList(position) ? position : [];
  if (!id || Buffer.byteLength(id) > 2048 || (owner !== undefined && !isTime(createdAt))) {
    throw invalidInput('cursor is not one that this listing gave; start again without it');
  }
  return toItem({ [PARTITION_KEY]: id, [OWNER_INDEX.partitionKey]: owner, [OWNER_INDEX.sortKey]: owner && createdAt });
}

const checksumOf = (text: string, name: string): string => sha256(`${name}\n${text}`).slice(0, 16);
