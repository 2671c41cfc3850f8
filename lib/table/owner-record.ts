import { isCount, isTextList } from '../base/json';
import { isPrincipal } from '../core/identity';
import { fromItem } from './item';
import { type FieldTest, ifGiven, isText, RECORD_SHAPE, readShape, type StoredRecord } from './record';
import { isRenewalDay } from './windows';

export const OWNER_STATUSES = ['active', 'suspended'] as const;

export interface OwnerRecord extends StoredRecord {
  readonly name: string;
  readonly state: (typeof OWNER_STATUSES)[number];
  readonly plan?: string;
  /** The day on which its monthly limits start. */
  readonly renewsOn?: number;
  readonly meteredBy?: 'credits';
  /**
   * All credits ever granted. Spending is counted in the usage item, since the authorizer may not write this record.
   */
  readonly granted: number;
  /** What was debited, and what was spent on other tables before an import. */
  readonly spentElsewhere: number;
  /** The latest credits and debits, in the form that references.ts reads and writes. */
  readonly references: readonly string[];
}

const SHAPE: Record<keyof OwnerRecord, FieldTest> = {
  ...RECORD_SHAPE,
  name: isPrincipal,
  state: (value) => OWNER_STATUSES.some((status) => status === value),
  plan: ifGiven(isText),
  renewsOn: ifGiven(isRenewalDay),
  meteredBy: ifGiven((value) => value === 'credits'),
  granted: isCount,
  spentElsewhere: isCount,
  references: isTextList,
};

export const readOwnerRecord = (value: unknown, title: string): OwnerRecord =>
  readShape(SHAPE, value, title, 'corrupt_owner');

export const parseOwnerItem = (item: unknown, id: string): OwnerRecord =>
  readOwnerRecord(fromItem(item), `The item ${id}`);

/** The upper bound on the usage item's `spent` count. Undefined for an owner that is not metered by credits. */
export const spendable = ({ meteredBy, granted, spentElsewhere }: OwnerRecord): number | undefined =>
  meteredBy && granted - spentElsewhere;

/** The credits that are left. `spent` comes from the owner's usage item. */
export const balanceOf = ({ granted, spentElsewhere }: OwnerRecord, spent: number): number =>
  granted - spentElsewhere - spent;
