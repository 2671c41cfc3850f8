import { Fault, invalidFile } from '../../base/errors';
import type { TextFile } from '../../base/files/text-file';
import { isCount, isObject, type JsonObject, parseJson } from '../../base/json';
import { idOfHash } from '../../table/key-patterns';
import { readKeyRecord } from '../../table/key-record';
import { OWNER_PREFIX, ownerId } from '../../table/layout';
import { readOwnerRecord } from '../../table/owner-record';
import { isTime, type StoredRecord } from '../../table/record';
import { parseDebited } from '../../table/references';
import { BAD_PLAN, checkedFields, isPlanName } from '../store/fields';
import type { BackedUpKey, BackedUpOwner, Entry } from './entry';

/** Well under DynamoDB's 400 KB, so that no write fails after the check has passed. */
const MAX_RECORD_BYTES = 350_000;

/** Yields the entries of a backup, which is the JSON Lines that `keygate keys export` writes. */
export function* backupEntries(file: TextFile): Iterable<Entry> {
  let line = 0;
  for (const text of file.lines()) {
    line++;
    if (text.trim()) yield { place: `line ${line}`, read: () => parseLine(text.trim()) };
  }
}

function parseLine(text: string): BackedUpKey | BackedUpOwner {
  if (Buffer.byteLength(text) > MAX_RECORD_BYTES) {
    throw invalidFile('the record is over 350 KB, which no export writes; export again');
  }
  const value = parseJson(text);
  if (!isObject(value)) {
    throw invalidFile('the line is not a whole JSON record; the export may have been cut short, so export again');
  }
  return typeof value.id === 'string' && value.id.startsWith(OWNER_PREFIX) ? readOwner(value) : readKey(value);
}

function readOwner(value: JsonObject): BackedUpOwner {
  const owner = readRecord(readOwnerRecord, value);
  if (owner.id !== ownerId(owner.name)) throw invalidFile("the id does not belong to the owner's name; export again");
  if (owner.plan !== undefined && !isPlanName(owner.plan)) throw invalidFile(BAD_PLAN);
  const debited = parseDebited(owner.references);
  if (!isCount(debited) || debited > owner.spentElsewhere)
    throw invalidFile('the sum of debits does not agree with spentElsewhere; export again');
  return { owner };
}

function readKey(value: JsonObject): BackedUpKey {
  const record = readRecord(readKeyRecord, value);
  if (record.id !== idOfHash(record.sha256)) throw invalidFile('the id does not belong to the sha256; export again');
  checkedFields(record);
  const { lastUsedAt } = value;
  if (lastUsedAt !== undefined && !isTime(lastUsedAt)) throw invalidFile('lastUsedAt must be an ISO time in UTC');
  return { sha256: record.sha256, record, lastUsedAt };
}

function readRecord<R extends StoredRecord>(read: (value: unknown, title: string) => R, value: unknown): R {
  try {
    const record = read(value, 'the record');
    return { ...record, history: record.history.map(({ at, by, action, detail }) => ({ at, by, action, detail })) };
  } catch (error) {
    throw error instanceof Fault ? invalidFile(error.message) : error;
  }
}
