import { Fault } from '../../base/errors';
import type { TextFile } from '../../base/files/text-file';
import { isObject, parseJson } from '../../base/json';
import { idOfHash } from '../../table/key-format';
import { type KeyRecord, readKeyRecord } from '../../table/key-record';
import { isTime } from '../../table/record';
import { checkedFields } from '../store/fields';
import { type BackedUpKey, type Entry, problem } from './entry';

/** Well under DynamoDB's 400 KB, so that no write fails after the check has passed. */
const MAX_RECORD_BYTES = 350_000;

/** The JSON Lines of `keygate keys export`. */
export function* backupEntries(file: TextFile): Iterable<Entry> {
  let line = 0;
  for (const text of file.lines()) {
    line++;
    if (text.trim()) yield { place: `line ${line}`, read: () => keyIn(text.trim()) };
  }
}

function keyIn(text: string): BackedUpKey {
  if (Buffer.byteLength(text) > MAX_RECORD_BYTES) {
    throw problem('the record is over 350 KB, which no export writes; export again');
  }
  const value = parseJson(text);
  if (!isObject(value)) {
    throw problem('the line is not a whole JSON record; the export may have been cut short, so export again');
  }
  const record = recordOf(value);
  if (record.id !== idOfHash(record.sha256)) throw problem('the id does not belong to the sha256; export again');
  checkedFields(record);
  const { lastUsedAt } = value;
  if (lastUsedAt !== undefined && !isTime(lastUsedAt)) throw problem('lastUsedAt must be an ISO time in UTC');
  const history = record.history.map(({ at, by, action, detail }) => ({ at, by, action, detail }));
  return { sha256: record.sha256, record: { ...record, history }, lastUsedAt };
}

function recordOf(value: unknown): KeyRecord {
  try {
    return readKeyRecord(value, 'the record');
  } catch (error) {
    throw error instanceof Fault ? problem(error.message) : error;
  }
}
