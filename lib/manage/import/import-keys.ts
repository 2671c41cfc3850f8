import { allFinished, batchesOf } from '../../base/batches';
import { refuseUnknownOptions } from '../../base/errors';
import { readUserFile, refuseOversized } from '../../base/files/read-file';
import { TextFile } from '../../base/files/text-file';
import { idOfHash } from '../../table/key-format';
import type { KeyRecord } from '../../table/key-record';
import { Damage } from '../store/damage';
import { BATCH_SIZE, untilWritten } from '../store/items';
import type { KeyRecords } from '../store/key-records';
import { checkFile, type ImportedKey } from './check-file';
import { merge } from './merge';

const LIMIT = { bytes: 200e6, remedy: 'split it, and import each part' };
const MAX_IDS_NAMED = 5;

export interface ImportOptions {
  /**
   * Checks the file and counts, but writes nothing.
   * @default false
   */
  readonly dryRun?: boolean;
  /** Given to every key, beside those in the file. */
  readonly authorities?: readonly string[];
  /**
   * Accepts keys of under 16 characters.
   * @default false
   */
  readonly allowWeak?: boolean;
  /** `total` is undefined while the file is still being checked. */
  readonly onProgress?: (done: number, total?: number) => void;
  readonly onWarning?: (message: string) => void;
}

export interface ImportResult {
  /** New keys, and those that the file changed. */
  readonly imported: number;
  readonly unchanged: number;
}

export async function importKeys(
  table: KeyRecords,
  source: string | Uint8Array,
  options: ImportOptions,
  { by, warn }: { readonly by: string; readonly warn: (message: string) => void },
): Promise<ImportResult> {
  refuseUnknownOptions(options, ['dryRun', 'authorities', 'allowWeak', 'onProgress', 'onWarning']);
  const { dryRun = false, authorities = [], allowWeak = false, onProgress = () => {}, onWarning = () => {} } = options;
  const checked = await checkFile(open(source), { authorities, allowWeak, warn: onWarning }, onProgress);

  const write = (key: ImportedKey, prefetched: KeyRecord | undefined, changed: Set<string>) =>
    untilWritten(async (isFirst) => {
      const id = idOfHash(key.sha256);
      const stored = isFirst ? prefetched : await table.get(id);
      const next = merge(stored, key, by);
      if (typeof next === 'string') return next;
      if (dryRun) return 'imported';
      changed.add(id);
      // Before the record, whose presence tells a rerun that this key is done.
      if (!stored && 'record' in key && key.lastUsedAt) await table.restoreLastUse(id, key.lastUsedAt);
      return (await table.replace(stored, next)) ? 'imported' : undefined;
    });

  let done = 0;
  let imported = 0;
  const kept: string[] = [];
  const damage = new Damage();
  const unannounced = new Set<string>();
  for await (const batch of batchesOf(checked.keys(), BATCH_SIZE)) {
    const ids = batch.map(({ sha256 }) => idOfHash(sha256));
    const stored = await table.getMany([...new Set(ids)], damage);
    const changed = new Set<string>();
    const outcomes = await allFinished(
      batch.map(async (key) => {
        const id = idOfHash(key.sha256);
        // A damaged key may be a revoked one, so no file may replace it.
        return stored.has(id) && !stored.get(id) ? 'damaged' : write(key, stored.get(id), changed);
      }),
    ).finally(() => changed.size > 0 && table.announce([...changed], (message) => unannounced.add(message)));
    imported += outcomes.filter((outcome) => outcome === 'imported').length;
    kept.push(...ids.filter((_, i) => outcomes[i] === 'kept'));
    done += batch.length;
    onProgress(done, checked.total);
  }
  if (kept.length > 0) {
    const named = kept.slice(0, MAX_IDS_NAMED).join(', ') + (kept.length > MAX_IDS_NAMED ? ', …' : '');
    onWarning(`${kept.length} of the keys were revoked or changed in the table, and stay as they are there: ${named}`);
  }
  for (const message of unannounced) (options.onWarning ?? warn)(message);
  damage.report();
  return { imported, unchanged: done - imported + checked.repeats };
}

function open(source: string | Uint8Array): TextFile {
  if (typeof source === 'string') {
    return new TextFile(readUserFile(source, LIMIT), source === '-' ? 'standard input' : source);
  }
  refuseOversized(source.length, 'the file', LIMIT);
  return new TextFile(Buffer.from(source.buffer, source.byteOffset, source.length), 'the file');
}
