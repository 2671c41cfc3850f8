import { invalidInput, KeygateError } from '../../../base/errors';
import { sha256 } from '../../../base/sha256';
import { DEFAULT_PREFIX, formatKeyHint, generateKey, generateSecret, VALID_PREFIX } from '../../../table/key-format';
import type { KeyFields, KeyRecord } from '../../../table/key-record';
import { checkedFields } from '../fields';
import { type Author, firstRevision } from '../table/revisions';
import type { IssuedKey } from '../types';
import type { KeyRecords } from './key-records';

export interface Issuance extends Pick<KeyRecord, 'prefix' | 'rotatedFrom' | 'countedAs'> {
  readonly fields: KeyFields;
  readonly withSecret?: boolean;
  /** Called with the record before it is stored. If it throws, no key is issued. */
  readonly beforeWrite?: (record: KeyRecord) => Promise<void>;
}

/** Makes a key and stores its hash. */
export async function issueKey(keys: KeyRecords, issuance: Issuance, author: Author): Promise<IssuedKey> {
  const { fields, withSecret, beforeWrite, prefix = DEFAULT_PREFIX, ...lineage } = issuance;
  if (!VALID_PREFIX.test(prefix)) {
    throw invalidInput('prefix must be a letter, then up to 23 letters, digits or _');
  }
  const key = generateKey(prefix);
  const secret = withSecret ? generateSecret() : undefined;
  const hashes = { sha256: sha256(key), secretSha256: secret && sha256(secret) };
  const record = firstRevision(
    { ...checkedFields(fields), ...hashes, ...lineage, prefix, hint: formatKeyHint(key) },
    author,
  );

  await beforeWrite?.(record);
  // The item is already there if the SDK repeated a write whose reply was lost.
  const stored = (await keys.replace(undefined, record)) || (await keys.get(record.id))?.sha256 === record.sha256;
  if (!stored) throw new KeygateError('conflict', "The new key's id is taken; try again");
  await keys.announce([record.id]);
  return { id: record.id, key, ...(secret && { secret }) };
}
