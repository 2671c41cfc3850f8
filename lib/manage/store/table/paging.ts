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
  /** Goes into each cursor's checksum, so that a cursor from another listing is refused. */
  readonly name: string;
  /** The partition of the owner index that the items come from. Undefined for a scan. */
  readonly owner?: string;
  readonly read: ReadPage;
  /** Turns up to 100 items into the page's entries, by id, leaving out those that are not wanted. */
  readEntries(items: readonly StoredItem[], damaged: DamagedItems): Promise<ReadonlyMap<string, T>>;
}

/** Reads one page. It stops after `MAX_READS` reads, so a page may be short and still have a cursor. */
export async function readPage<T>(source: PageSource<T>, options: PageOptions): Promise<Page<T>> {
  refuseUnknownOptions(options, ['limit', 'cursor']);
  const { limit = 50, cursor } = options;
  if (!isCount(limit) || limit < 1 || limit > BATCH_SIZE) throw invalidInput(`limit must be from 1 to ${BATCH_SIZE}`);

  const damaged = new DamagedItems();
  const found: T[] = [];
  let start = cursor === undefined ? undefined : parseCursor(cursor, source);
  for (let reads = 0; reads < MAX_READS && found.length < limit && (start || reads === 0); reads++) {
    // Read one more item than fits, so that a full last page does not get a cursor to an empty one.
    const { items, next } = await source.read(start, reads === 0 ? Math.min(limit + 1, BATCH_SIZE) : BATCH_SIZE);
    const entries = await source.readEntries(items, damaged);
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
    cursor: start && formatCursor(start, source),
    damaged: damaged.messages.length > 0 ? damaged.messages : undefined,
  };
}

function formatCursor(item: StoredItem, { name, owner }: PageSource<unknown>): string {
  const position = owner === undefined ? [idOfItem(item)] : [idOfItem(item), item[OWNER_INDEX.sortKey]?.S];
  const text = Buffer.from(JSON.stringify(position)).toString('base64url');
  return `${text}.${computeChecksum(text, name)}`;
}

/** The checksum need not be secret: a cursor gives only a position, and never decides whose items are read. */
function parseCursor(cursor: string, { name, owner }: PageSource<unknown>): StoredItem {
  const [text = ''] = String(cursor).split('.');
  const position =
    cursor === `${text}.${computeChecksum(text, name)}` && parseJson(Buffer.from(text, 'base64url').toString());
  const [id, createdAt] = isTextList(position) ? position : [];
  if (!id || Buffer.byteLength(id) > 2048 || (owner !== undefined && !isTime(createdAt))) {
    throw invalidInput('cursor is not one that this listing gave; start again without it');
  }
  return toItem({ [PARTITION_KEY]: id, [OWNER_INDEX.partitionKey]: owner, [OWNER_INDEX.sortKey]: owner && createdAt });
}

const computeChecksum = (text: string, name: string): string => sha256(`${name}\n${text}`).slice(0, 16);
