import { isObject } from '../base/json';
import { fromItem } from './item';
import { type FieldTest, ifGiven, isText, isTime, RECORD_SHAPE, readShape, type StoredRecord } from './record';

/** A key that a customer created in the console. Its slot is written before the key itself. */
export interface Slot {
  readonly id: string;
  readonly at: string;
  /** The id of the key that this one replaces in a rotation. */
  readonly replaces?: string;
}

/**
 * Enforces the most keys that a customer may have. The owner index is eventually consistent, so concurrent requests
 * that counted keys there could exceed that number.
 */
interface SlotsRecord extends Pick<StoredRecord, 'format' | 'id' | 'revision'> {
  readonly slots: readonly Slot[];
}

const isSlot: FieldTest = (slot) =>
  isObject(slot) && isText(slot.id) && isTime(slot.at) && ifGiven(isText)(slot.replaces);

const SHAPE: Record<keyof SlotsRecord, FieldTest> = {
  format: RECORD_SHAPE.format,
  revision: RECORD_SHAPE.revision,
  id: isText,
  slots: (value) => Array.isArray(value) && value.every(isSlot),
};

export const parseSlotsItem = (item: unknown, id: string): SlotsRecord =>
  readShape(SHAPE, fromItem(item), `The item ${id}`, 'corrupt_owner');
