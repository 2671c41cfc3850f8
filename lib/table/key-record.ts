import { parseRange } from '../base/addresses';
import { Fault } from '../base/errors';
import { isObject, isTextList, isTextMap } from '../base/json';
import { isPrincipal } from '../core/identity';
import { isKeyId } from './key-format';

/** The version of an item in the table, and of a line in an export. */
export const FORMAT = 1;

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

export interface HistoryEntry {
  readonly at: string;
  readonly by: string;
  readonly action: string;
  readonly detail?: string;
}

/** A key as it is stored. Times are ISO 8601. */
export interface KeyRecord extends KeyFields {
  readonly format: typeof FORMAT;
  readonly id: string;
  readonly sha256: string;
  readonly secretSha256?: string;
  readonly prefix?: string;
  readonly state: Exclude<KeyStatus, 'expired'>;
  readonly createdAt: string;
  /** The end of a rotation's grace period. Apart from `expiresAt`, so that no successor inherits it. */
  readonly retiresAt?: string;
  readonly rotatedFrom?: string;
  readonly rotatedTo?: string;
  /** The first key in a line of rotations, whose counters they all share. */
  readonly countedAs?: string;
  /** Goes up with each change, so that a writer notices another's. */
  readonly revision: number;
  readonly history: readonly HistoryEntry[];
}

type Test = (value: unknown) => boolean;
const isText = (value: unknown): value is string => typeof value === 'string';
const isHash: Test = (value) => isText(value) && /^[0-9a-f]{64}$/.test(value);
const isId: Test = (value) => isText(value) && isKeyId(value);
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
export const isTime = (value: unknown): value is string =>
  isText(value) && /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value) && !Number.isNaN(Date.parse(value));
const isEntry: Test = (entry) =>
  isObject(entry) && isTime(entry.at) && isText(entry.by) && isText(entry.action) && optional(isText)(entry.detail);

const SHAPE: Record<keyof KeyRecord, Test> = {
  format: (value) => value === FORMAT,
  id: isId,
  sha256: isHash,
  secretSha256: optional(isHash),
  prefix: optional(isText),
  owner: isPrincipal,
  name: optional(isText),
  description: optional(isText),
  authorities: isTextList,
  metadata: isTextMap,
  allowedIps: (value) => isTextList(value) && value.every(parseRange),
  plan: optional(isText),
  state: (value) => value === 'active' || value === 'disabled' || value === 'revoked',
  createdAt: isTime,
  expiresAt: optional(isTime),
  retiresAt: optional(isTime),
  rotatedFrom: optional(isId),
  rotatedTo: optional(isId),
  countedAs: optional(isId),
  revision: (value) => Number.isSafeInteger(value) && (value as number) > 0,
  history: (value) => Array.isArray(value) && value.length > 0 && value.every(isEntry),
};

/** Checks every field, since a restriction that cannot be read must never count as no restriction. */
export function readRecord(value: unknown, title: string): KeyRecord {
  const given = isObject(value) ? value : {};
  if (typeof given.format === 'number' && given.format > FORMAT) {
    throw new Fault(
      'newer_format',
      `${title} is in format ${given.format}, and this release reads ${FORMAT}; upgrade cdk-keygate`,
    );
  }
  const record: Record<string, unknown> = {};
  for (const [name, test] of Object.entries(SHAPE)) {
    if (!test(given[name])) {
      throw new Fault('corrupt_key', `${title} has a missing or bad "${name}"; repair or delete it`);
    }
    if (given[name] !== undefined) record[name] = given[name];
  }
  return record as unknown as KeyRecord;
}

/** When the key stops working, in epoch milliseconds. */
export const endOf = ({ expiresAt, retiresAt }: KeyRecord): number =>
  Math.min(expiresAt ? Date.parse(expiresAt) : Infinity, retiresAt ? Date.parse(retiresAt) : Infinity);

export function statusOf(state: KeyRecord['state'], end: number, now: number): KeyStatus {
  return state === 'active' && end <= now ? 'expired' : state;
}
