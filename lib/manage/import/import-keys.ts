import { batchesOf } from '../../base/batches';
import { invalidInput, refuseUnknownOptions } from '../../base/errors';
import { readUserFile, refuseOversized } from '../../base/files/read-file';
import { TextFile } from '../../base/files/text-file';
import { isTextMap } from '../../base/json';
import { quoted } from '../../base/text';
import { isKeyId } from '../../table/key-patterns';
import type { KeyStatus } from '../../table/key-record';
import { BATCH_SIZE } from '../store/table/items';
import type { Tables } from '../store/tables';
import { checkFile } from './check-file';
import type { ImportedColumn } from './entry';
import type { ImportField } from './rows/fields';
import { ImportWriter } from './writer';

const LIMIT = { bytes: 200e6, remedy: 'split it, and import each part' };
const MAX_IDS_NAMED = 5;

export interface ImportOptions {
  /**
   * Checks the file and counts, but writes nothing.
   * @default false
   * @example
   * ```ts
   * const { statuses, columns } = await store.import('keys.csv', { dryRun: true });
   * ```
   */
  readonly dryRun?: boolean;
  /**
   * The field to read each column as, by its title, like the CLI's `--column`. A nested field's title has dots, as in
   * `user.id`.
   * @default - each column is known by its title
   * @example
   * ```ts
   * await store.import('tokens.csv', { columns: { user_id: 'owner', token_hash: 'sha256', region: 'meta' } });
   * ```
   */
  readonly columns?: Readonly<Record<string, ImportField>>;
  /**
   * Authorities to give to every key, in addition to those in the file.
   * @example
   * ```ts
   * await store.import('keys.csv', { authorities: ['orders:read'] });
   * ```
   */
  readonly authorities?: readonly string[];
  /**
   * Accepts keys of under 16 characters.
   * @default false
   */
  readonly allowWeak?: boolean;
  /**
   * The plans that the deployment has. The import warns of any other, since its keys would get 500.
   * @default - plans are not checked
   */
  readonly knownPlans?: readonly string[];
  /** Called as the import advances. `total` is undefined while the file is still being checked. */
  readonly onProgress?: (done: number, total?: number) => void;
  /**
   * Called with a message for everything that the import leaves out or is unsure of.
   * @default - the store's `onWarning`
   */
  readonly onWarning?: (message: string) => void;
}

export interface ImportResult {
  /** How many keys were new, or were changed by the file. */
  readonly imported: number;
  readonly unchanged: number;
  /** The same two counts for owners, if the file is an export that has any. */
  readonly owners?: { readonly imported: number; readonly unchanged: number };
  /** In a dry run: how many of the file's keys will have each status in the table. */
  readonly statuses?: Readonly<Record<KeyStatus, number>>;
  /** In a dry run of a file that has columns: how each was read. */
  readonly columns?: readonly ImportedColumn[];
}

export async function importKeys(
  tables: Tables,
  source: string | Uint8Array,
  options: ImportOptions,
  by: string,
): Promise<ImportResult> {
  refuseUnknownOptions(options, [
    'dryRun',
    'columns',
    'authorities',
    'allowWeak',
    'knownPlans',
    'onProgress',
    'onWarning',
  ]);
  const { dryRun = false, columns = {}, authorities = [], allowWeak = false } = options;
  const { onProgress = () => {}, onWarning = tables.warn } = options;
  if (!isTextMap(columns)) throw invalidInput("columns must map titles to fields, such as { user_id: 'owner' }");
  const checked = await checkFile(
    openTextFile(source),
    { columns, authorities, allowWeak, warn: onWarning },
    onProgress,
  );

  const unknownPlans = [...checked.plans].filter((plan) => options.knownPlans?.includes(plan) === false);
  if (unknownPlans.length > 0) {
    onWarning(
      `The deployment has no plan ${listFirst(unknownPlans.map(quoted))}, so keys on it get 500. Add it to the config's plans, and deploy.`,
    );
  }

  const writer = new ImportWriter(tables, by, dryRun);
  const counts = { keys: { imported: 0, unchanged: checked.repeats }, owners: { imported: 0, unchanged: 0 } };
  const kept: string[] = [];
  let done = 0;
  for await (const batch of batchesOf(checked.entries(), BATCH_SIZE)) {
    for (const { id, outcome } of await writer.write(batch)) {
      counts[isKeyId(id) ? 'keys' : 'owners'][outcome === 'imported' ? 'imported' : 'unchanged']++;
      if (outcome === 'kept') kept.push(id);
    }
    done += batch.length;
    onProgress(done, checked.total);
  }
  if (kept.length > 0) {
    const kinds = kept.every(isKeyId) ? 'keys' : 'keys and owners';
    onWarning(
      `${kept.length} of the ${kinds} were revoked or changed in the table, and stay as they are there: ${listFirst(kept)}`,
    );
  }
  if (writer.mistakenIds.length > 0) {
    onWarning(
      `${writer.mistakenIds.length} of the digests were imported earlier as keys, so whoever has such a digest can call with it. Revoke ${listFirst(writer.mistakenIds)}`,
    );
  }
  for (const message of writer.warnings) onWarning(message);
  writer.damaged.throwIfAny();
  const { keys, owners } = counts;
  return {
    ...keys,
    ...(owners.imported + owners.unchanged > 0 && { owners }),
    ...(dryRun && { statuses: writer.statuses }),
    ...(dryRun && checked.columns && { columns: checked.columns }),
  };
}

const listFirst = (ids: readonly string[]): string =>
  ids.slice(0, MAX_IDS_NAMED).join(', ') + (ids.length > MAX_IDS_NAMED ? ', …' : '');

function openTextFile(source: string | Uint8Array): TextFile {
  if (typeof source === 'string') {
    return new TextFile(readUserFile(source, LIMIT), source === '-' ? 'standard input' : source);
  }
  refuseOversized(source.length, 'the file', LIMIT);
  return new TextFile(Buffer.from(source.buffer, source.byteOffset, source.length), 'the file');
}
