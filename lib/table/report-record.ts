import { Fault } from '../base/errors';
import { isCount, isObject, type JsonObject } from '../base/json';
import { fromItem } from './item';
import { type FieldTest, ifGiven, isText, isTime, RECORD_SHAPE, refuseNewerFormat, type StoredRecord } from './record';

/** Units by month. Months are written as `2026-12`. */
export type ByMonth = Readonly<Record<string, number>>;

/** A line of the usage report that is stored, and that may or may not have reached the billing system. */
export interface StoredLine {
  readonly id: string;
  readonly amount: number;
  readonly plan?: string;
  /** When it was stored, just before it was first sent. ISO 8601. */
  readonly createdAt: string;
  readonly creditsSpent: number;
  /**
   * The credits refunded in excess of new spending. It has its own field, since earlier releases refuse a negative
   * `creditsSpent`.
   */
  readonly creditsRefunded?: number;
  /** The line's units by month, which add up to `amount`. A line that an earlier release stored has none. */
  readonly months?: ByMonth;
}

/**
 * How far an owner's usage has been reported. Earlier releases drop `carried` and `paid` when they write this record,
 * so those two fields only say which month a unit belongs to, and never whether it is billed.
 */
export interface ReportRecord extends Pick<StoredRecord, 'format' | 'id' | 'revision'> {
  /** The `since` month of the last report that counted anything. */
  readonly since: string;
  /** Each month's usage, as far as lines and `refunded` account for it. */
  readonly months: ByMonth;
  /** The units that were reported and then refunded, and that must still be subtracted from a later line. */
  readonly refunded: number;
  /** The changes in `months` that no line has included yet. They add up to the negative of `refunded`. */
  readonly carried?: ByMonth;
  /** The total of the spent credits that all lines so far have accounted for. */
  readonly spent: number;
  /** The part of `spent` that went to each month. */
  readonly paid?: ByMonth;
  readonly pending?: StoredLine;
}

export const isMonth = (value: unknown): value is string => isText(value) && /^\d{4}-(0[1-9]|1[0-2])$/.test(value);

export const totalOf = (amounts: ByMonth): number => Object.values(amounts).reduce((sum, amount) => sum + amount, 0);

const isByMonth = (value: unknown, isAmount: FieldTest): value is ByMonth =>
  isObject(value) && Object.entries(value).every(([month, amount]) => isMonth(month) && isAmount(amount));

const addsUpTo = (value: unknown, total: number): boolean =>
  isByMonth(value, Number.isSafeInteger) && totalOf(value) === total;

const isPendingLine: FieldTest = (line) =>
  isObject(line) &&
  isText(line.id) &&
  isCount(line.amount) &&
  line.amount > 0 &&
  ifGiven(isText)(line.plan) &&
  isCount(line.creditsSpent) &&
  ifGiven(isCount)(line.creditsRefunded) &&
  (line.months === undefined || addsUpTo(line.months, line.amount)) &&
  isTime(line.createdAt);

const SHAPE: Record<keyof ReportRecord, (value: unknown, record: JsonObject) => boolean> = {
  format: RECORD_SHAPE.format,
  revision: RECORD_SHAPE.revision,
  id: isText,
  since: isMonth,
  months: (value) => isByMonth(value, isCount),
  refunded: isCount,
  carried: (value, { refunded }) => value === undefined || addsUpTo(value, -Number(refunded)),
  spent: isCount,
  paid: ifGiven((value) => isByMonth(value, isCount)),
  pending: ifGiven(isPendingLine),
};

/** This does not use `readShape`, whose error suggests deleting a damaged item. That would bill a customer twice. */
export function parseReportItem(item: unknown, id: string): ReportRecord {
  const fields = fromItem(item);
  refuseNewerFormat(fields, `The item ${id}`);
  const [bad] = Object.entries(SHAPE).find(([name, test]) => !test(fields[name], fields)) ?? [];
  if (!bad) return fields as unknown as ReportRecord;
  throw new Fault(
    'corrupt_report',
    `The item ${id} has a missing or bad "${bad}"; repair it, since deleting it would report its usage again`,
  );
}
