// What the records of keys and owners have in common.

import { Fault } from '../base/errors';
import { isCount, isObject, type JsonObject } from '../base/json';

/** The version of an item in the table, and of a line in an export. */
export const FORMAT = 1;

export interface HistoryEntry {
  readonly at: string;
  readonly by: string;
  readonly action: string;
  readonly detail?: string;
}

/** Times are ISO 8601. */
export interface StoredRecord {
  readonly format: typeof FORMAT;
  readonly id: string;
  readonly createdAt: string;
  /** Goes up with each change, so that a conditional write can detect a concurrent change. */
  readonly revision: number;
  readonly history: readonly HistoryEntry[];
}

export type FieldTest = (value: unknown) => boolean;

export const isText = (value: unknown): value is string => typeof value === 'string';
export const ifGiven =
  (test: FieldTest): FieldTest =>
  (value) =>
    value === undefined || test(value);
export const isTime = (value: unknown): value is string =>
  isText(value) && /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value) && !Number.isNaN(Date.parse(value));
const isEntry: FieldTest = (entry) =>
  isObject(entry) && isTime(entry.at) && isText(entry.by) && isText(entry.action) && ifGiven(isText)(entry.detail);

export const RECORD_SHAPE: Record<keyof StoredRecord, FieldTest> = {
  format: (value) => value === FORMAT,
  id: isText,
  createdAt: isTime,
  revision: (value) => isCount(value) && value > 0,
  history: (value) => Array.isArray(value) && value.length > 0 && value.every(isEntry),
};

export function refuseNewerFormat({ format }: JsonObject, title: string): void {
  if (typeof format !== 'number' || format <= FORMAT) return;
  throw new Fault(
    'newer_format',
    `${title} is in format ${format}, and this release reads ${FORMAT}; upgrade cdk-keygate`,
  );
}

/** Checks every field, since a restriction that cannot be read must never count as no restriction. */
export function readShape<T>(shape: Record<keyof T, FieldTest>, value: unknown, title: string, reason: string): T {
  const given = isObject(value) ? value : {};
  refuseNewerFormat(given, title);
  const record: Record<string, unknown> = {};
  for (const [name, test] of Object.entries<FieldTest>(shape)) {
    if (!test(given[name])) throw new Fault(reason, `${title} has a missing or bad "${name}"; repair or delete it`);
    if (given[name] !== undefined) record[name] = given[name];
  }
  return record as T;
}
