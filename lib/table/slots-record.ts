import { isObject } from '../base/json';
import { fromItem } from './item';
import type { FieldTest, StoredRecord } from './record';
import { ifGiven, isText, isTime, RECORD_SHAPE, readShape } from './record';

/** A key that a customer made in the console. It is noted before it is stored. */
export interface Slot {
  readonly id: string;
  readonly at: string;
  /** The key that it succeeds. */
  readonly replaces?: string;
}

/** The owner index lags, so it cannot hold racing requests to a number of keys. This item can. */
export interface SlotsRecord extends Pick<StoredRecord, 'format' | 'id' | 'revision'> {
  readonly slots: readonly Slot[];
}

const isSlot: FieldTest = (slot) =>
  isObject(slot) && isText(slot.id) && isTime(slot.at) && ifGiven(isText)(slot.replaces);

export function slotsRecordIn(item: unknown, id: string): SlotsRecord {
  const { format, revision } = RECORD_SHAPE;
  const shape = {
    format,
    revision,
    id: isText,
    slots: (value: unknown) => Array.isArray(value) && value.every(isSlot),
  };
  return readShape<SlotsRecord>(shape, fromItem(item), `The item ${id}`, 'corrupt_owner');
}
