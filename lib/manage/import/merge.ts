// Decides what to store when a file has a key or an owner that the table may already have. It does no I/O.

import { quoted } from '../../base/text';
import type { KeyRecord } from '../../table/key-record';
import type { OwnerRecord } from '../../table/owner-record';
import { parseDebited } from '../../table/references';
import { pickKeyFields } from '../store/fields';
import { descendsFrom, differences, firstRevision, revised } from '../store/table/revisions';
import type { ForeignKey, ImportedKey } from './entry';

/** The record to store, or why there is none: the table has the `same` record, or its own record must be `kept`. */
export type Merged<R> = R | 'same' | 'kept';

/**
 * An import never undoes a revocation, nor a change that someone made by hand. A file from another system can still
 * revoke a key that was changed by hand.
 */
export function mergeKey(stored: KeyRecord | undefined, key: ImportedKey, by: string): Merged<KeyRecord> {
  if (stored && stored.sha256 !== key.sha256) return 'kept';
  return 'record' in key ? mergeBackup(stored, key.record) : mergeForeign(stored, key, by);
}

function mergeBackup(stored: KeyRecord | undefined, backup: KeyRecord): Merged<KeyRecord> {
  if (!stored) return backup;
  // An earlier release drops the hint from what it rewrites or exports.
  if (differences(stored, { ...backup, ...pickKeyFields(backup), hint: stored.hint }).length === 0) return 'same';
  const isNewer = backup.revision > stored.revision && descendsFrom(backup, stored);
  return stored.state !== 'revoked' && isNewer ? { hint: stored.hint, ...backup } : 'kept';
}

function mergeForeign(stored: KeyRecord | undefined, key: Exclude<ImportedKey, { record: unknown }>, by: string) {
  const author = { by, action: 'import' };
  const ending = {
    ...(key.state && { state: key.state }),
    ...(key.isExpired && { expiresAt: choosePastExpiry(key, stored) }),
  };
  if (!stored) {
    return firstRevision({ ...key.complete, ...ending, sha256: key.sha256, createdAt: key.createdAt }, author);
  }
  const next = revised(stored, { ...key.fields, ...ending }, author);
  if (next === stored) return 'same';
  if (stored.state === 'revoked') return 'kept';
  if (stored.history.every(({ action }) => action === 'import')) return next;
  // Someone may have enabled a key that the file disables, so that is kept. A revocation is final, so it always
  // applies.
  return key.state === 'revoked' ? revised(stored, { state: 'revoked' }, author) : 'kept';
}

/**
 * The expiry for a key that the file says has expired. It prefers a known time to the present, so that a second import
 * changes nothing.
 */
function choosePastExpiry(key: ForeignKey, stored: KeyRecord | undefined): string {
  const now = new Date().toISOString();
  return [key.fields.expiresAt, stored?.expiresAt].find((time) => time !== undefined && time <= now) ?? now;
}

/** If the file restricts a key and the import could not apply that, returns a warning with the commands that would. */
export function describeMissedRestriction(record: KeyRecord, key: ImportedKey): string | undefined {
  if ('record' in key || record.sha256 !== key.sha256) return undefined;
  const { id, owner, state, rotatedTo } = record;
  const ids = [...(state === 'active' ? [id] : []), ...(rotatedTo ? [rotatedTo] : [])];
  const restriction = ids.length > 0 && findRestriction(record, key);
  if (!restriction) return undefined;
  const [verb, command, flags = ''] = restriction;
  const commands = ids.map((one) => `\`keygate keys ${command} ${one}${flags}\``);
  const what = `The file ${verb} ${id} of ${quoted(owner)}`;
  return `${what}, which was ${rotatedTo ? 'rotated' : 'changed'} in the table. To hold it back, run ${commands.join(' and ')}.`;
}

function findRestriction(
  record: KeyRecord,
  key: ForeignKey,
): [verb: string, command: string, flags?: string] | undefined {
  if (key.state === 'revoked') return ['revokes', 'revoke'];
  if (key.state === 'disabled') return ['disables', 'disable'];
  const expiry = key.isExpired ? choosePastExpiry(key, record) : key.fields.expiresAt;
  if (expiry !== undefined && (record.expiresAt === undefined || expiry < record.expiresAt)) {
    const hasPassed = Date.parse(expiry) <= Date.now();
    return hasPassed ? ['ends', 'disable'] : ['has an earlier expiry for', 'update', ` --expires ${expiry}`];
  }
  const lacksList = Boolean(key.fields.allowedIps?.length) && record.allowedIps.length === 0;
  return lacksList ? ['has an address list for', 'update', ' --allow-ip …'] : undefined;
}

/**
 * Restoring a backup never gives credits back. If the owner has spent more in this table (`spent`) than the backup
 * says, the higher figure is kept. Debits that are new to this table are added on top, so that its own spending cannot
 * hide them.
 */
export function mergeOwner(stored: OwnerRecord | undefined, backup: OwnerRecord, spent: number): Merged<OwnerRecord> {
  const newlyDebited = parseDebited(backup.references) - parseDebited(stored?.references ?? []);
  const spentElsewhere = Math.max((stored?.spentElsewhere ?? 0) + newlyDebited, backup.spentElsewhere - spent);
  if (!stored) return { ...backup, spentElsewhere };
  if (!descendsFrom(backup, stored) || backup.granted < stored.granted || newlyDebited < 0) return 'kept';
  const next = { ...backup, spentElsewhere, revision: stored.revision };
  return differences(stored, next).length === 0
    ? 'same'
    : { ...next, revision: Math.max(backup.revision, stored.revision + 1) };
}
