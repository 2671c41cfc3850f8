// Builds the next revision of a record. A change and its history entry are one write to one item, so neither can happen
// without the other.

import { isObject } from '../../../base/json';
import { quoted, shortened } from '../../../base/text';
import { idOfHash } from '../../../table/key-patterns';
import type { KeyFields, KeyRecord } from '../../../table/key-record';
import { FORMAT, type HistoryEntry, type StoredRecord } from '../../../table/record';

/** Every read of a key is billed for the size of the whole item, so its history must not grow without end. */
const MAX_HISTORY = 100;
const MAX_DETAIL_LENGTH = 300;

/** Who makes a change, and by which action. If it has no `detail`, the history entry lists the fields that changed. */
export type Author = Omit<HistoryEntry, 'at'>;

export function firstRevision(
  parts: KeyFields & Pick<KeyRecord, 'sha256'> & Partial<KeyRecord>,
  author: Author,
): KeyRecord {
  const at = new Date().toISOString();
  const { state = 'active', createdAt = at } = parts;
  return {
    ...parts,
    format: FORMAT,
    id: idOfHash(parts.sha256),
    state,
    createdAt,
    revision: 1,
    history: [{ at, ...author }],
  };
}

/** Returns the next revision, or the same record if nothing differs, which makes a repeated change harmless. */
export function revised<R extends StoredRecord>(record: R, changes: Partial<R>, author: Author): R {
  const differing = differences(record, changes);
  if (differing.length === 0) return record;
  const detail = differing
    .map(([name, value]) => (value === undefined ? `no ${name}` : `${name} ${quoted(value)}`))
    .join(', ');
  const entry = {
    at: new Date().toISOString(),
    ...author,
    detail: shortened(author.detail ?? detail, MAX_DETAIL_LENGTH),
  };
  const history = [...record.history, entry];
  // The first entry stays: it says where the record came from.
  history.splice(1, history.length - MAX_HISTORY);
  return { ...record, ...changes, revision: record.revision + 1, history };
}

/**
 * The entries of a key's history that were surely made under its present owner. No release stores an owner with each
 * entry, so this goes by the details that `revised` writes.
 */
export function entriesSinceLastMove(history: readonly HistoryEntry[]): readonly HistoryEntry[] {
  // A full history may have lost a move among the entries that were dropped after its first.
  const start = history.length < MAX_HISTORY ? 0 : 1;
  return history.slice(Math.max(start, history.findLastIndex(mayBeMove) + 1));
}

/**
 * A change of owner comes first in an entry's detail. An import's detail has another order and may be cut short before
 * the owner, so any import that changed something may be a move.
 */
const mayBeMove = ({ action, detail }: HistoryEntry): boolean =>
  detail !== undefined && (action === 'import' || detail.startsWith('owner "'));

/** Whether the backup's history includes the stored record's latest change. */
export function descendsFrom(backup: StoredRecord, stored: StoredRecord): boolean {
  const latest = stored.history.at(-1);
  return backup.history.some(({ at, action }) => at === latest?.at && action === latest.action);
}

export const differences = <R extends StoredRecord>(record: R, changes: Partial<R>): [string, unknown][] =>
  Object.entries(changes).filter(
    ([name, value]) => toCanonicalJson(value) !== toCanonicalJson(record[name as keyof R]),
  );

/** Sorts the entries of maps, since DynamoDB returns them in any order. */
const toCanonicalJson = (value: unknown): string | undefined =>
  JSON.stringify(value, (_, inner: unknown) =>
    isObject(inner)
      ? Object.entries(inner)
          .filter(([, v]) => v !== undefined)
          .sort()
      : inner,
  );
