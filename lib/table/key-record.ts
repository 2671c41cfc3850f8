import { parseRange } from '../base/addresses';
import { isTextList, isTextMap } from '../base/json';
import { isPrincipal } from '../core/identity';
import { fromItem } from './item';
import { isKeyId } from './key-patterns';
import { type FieldTest, ifGiven, isText, isTime, RECORD_SHAPE, readShape, type StoredRecord } from './record';

export const STATUSES = ['active', 'disabled', 'expired', 'revoked'] as const;
export type KeyStatus = (typeof STATUSES)[number];

/** What an operator sets on a key, and what its successor inherits. */
export interface KeyFields {
  readonly owner: string;
  readonly name?: string;
  readonly description?: string;
  readonly authorities: readonly string[];
  readonly metadata: Readonly<Record<string, string>>;
  readonly allowedIps: readonly string[];
  readonly plan?: string;
  readonly expiresAt?: string;
}

/** A key as it is stored. */
export interface KeyRecord extends KeyFields, StoredRecord {
  readonly sha256: string;
  readonly secretSha256?: string;
  readonly prefix?: string;
  readonly hint?: string;
  readonly state: Exclude<KeyStatus, 'expired'>;
  /** The end of a rotation's grace period. It is separate from `expiresAt`, so that no successor inherits it. */
  readonly retiresAt?: string;
  readonly rotatedFrom?: string;
  readonly rotatedTo?: string;
  /** The first key in a line of rotations, whose counters they all share. */
  readonly countedAs?: string;
}

const isHash: FieldTest = (value) => isText(value) && /^[0-9a-f]{64}$/.test(value);
const isHint: FieldTest = (value) => isText(value) && /^\w{1,24}_…[0-9A-Za-z]{4}$/.test(value);
const isId: FieldTest = (value) => isText(value) && isKeyId(value);

const SHAPE: Record<keyof KeyRecord, FieldTest> = {
  ...RECORD_SHAPE,
  id: isId,
  sha256: isHash,
  secretSha256: ifGiven(isHash),
  prefix: ifGiven(isText),
  hint: ifGiven(isHint),
  owner: isPrincipal,
  name: ifGiven(isText),
  description: ifGiven(isText),
  authorities: isTextList,
  metadata: isTextMap,
  allowedIps: (value) => isTextList(value) && value.every(parseRange),
  plan: ifGiven(isText),
  state: (value) => value === 'active' || value === 'disabled' || value === 'revoked',
  expiresAt: ifGiven(isTime),
  retiresAt: ifGiven(isTime),
  rotatedFrom: ifGiven(isId),
  rotatedTo: ifGiven(isId),
  countedAs: ifGiven(isId),
};

export const readKeyRecord = (value: unknown, title: string): KeyRecord =>
  readShape(SHAPE, value, title, 'corrupt_key');

export const parseKeyItem = (item: unknown, id: string): KeyRecord => readKeyRecord(fromItem(item), `The item ${id}`);

/** When the key stops working, in epoch milliseconds. */
export const endOf = ({ expiresAt, retiresAt }: Pick<KeyRecord, 'expiresAt' | 'retiresAt'>): number =>
  Math.min(expiresAt ? Date.parse(expiresAt) : Infinity, retiresAt ? Date.parse(retiresAt) : Infinity);

export function statusOf(state: KeyRecord['state'], end: number, now: number): KeyStatus {
  return state === 'active' && end <= now ? 'expired' : state;
}
