// The public view of a key's record, and the filters that lists apply to it.

import { invalidInput, refuseUnknownOptions } from '../../../base/errors';
import { parseDuration } from '../../../base/time';
import { endOf, type KeyRecord, STATUSES, statusOf } from '../../../table/key-record';
import { pickKeyFields } from '../fields';
import type { KeyFilter, KeyInfo } from '../types';

export function toKeyInfo(record: KeyRecord, lastUsedAt?: string): KeyInfo {
  const { id, state, hint, secretSha256, createdAt, rotatedFrom, rotatedTo } = record;
  const end = endOf(record);
  return {
    id,
    status: statusOf(state, end, Date.now()),
    ...(hint && { hint }),
    ...pickKeyFields(record),
    expiresAt: end === Infinity ? undefined : new Date(end).toISOString(),
    hasSecret: secretSha256 !== undefined,
    createdAt,
    createdBy: record.history[0]?.by,
    lastUsedAt,
    rotatedFrom,
    rotatedTo,
  };
}

/** A filter in two steps, since a key's last use costs further reads. */
export interface KeyTest {
  /** Applies all that the key's record can answer. */
  matches(record: KeyRecord): boolean;
  /** Applies `unusedFor`. */
  isIdle(record: KeyRecord, lastUsedAt: string | undefined): boolean;
}

export function createKeyTest(filter: KeyFilter): KeyTest {
  refuseUnknownOptions(filter, ['owner', 'status', 'unusedFor', 'createdBy', 'expiresWithin', 'hint']);
  const { owner, status, unusedFor, createdBy, expiresWithin, hint } = filter;
  if (owner === '') throw invalidInput('owner must not be empty');
  if (createdBy !== undefined && (typeof createdBy !== 'string' || createdBy === '')) {
    throw invalidInput('createdBy must be a text that is not empty, as `keygate keys show` prints it');
  }
  if (status && !STATUSES.includes(status)) {
    throw invalidInput(`status must be one of ${STATUSES.join(', ')}`);
  }
  // The error does not quote the hint, since someone may have pasted a whole key.
  if (hint !== undefined && !(typeof hint === 'string' && /^[0-9A-Za-z]{4}$/.test(hint))) {
    throw invalidInput('hint must be the last four letters or digits of a key, such as H5SP');
  }
  if (expiresWithin !== undefined && status && status !== 'active') {
    throw invalidInput(`expiresWithin finds only working keys, so none can be ${status}; leave status out`);
  }
  const endsBy = expiresWithin === undefined ? undefined : Date.now() + parseDuration(expiresWithin, 'expiresWithin');
  const idleSince = unusedFor === undefined ? Infinity : Date.now() - parseDuration(unusedFor, 'unusedFor');
  return {
    matches(record) {
      const info = toKeyInfo(record);
      return (
        (!status || info.status === status) &&
        (endsBy === undefined || (info.status === 'active' && endOf(record) <= endsBy)) &&
        (hint === undefined || info.hint?.endsWith(hint) === true) &&
        (!createdBy || info.createdBy === createdBy)
      );
    },
    // An imported key may be years old, but its use is known only since the import.
    isIdle: ({ history, createdAt }, lastUsedAt) => Date.parse(lastUsedAt ?? history[0]?.at ?? createdAt) <= idleSince,
  };
}
