// Gathers the keys that end soon from the items of a table scan, in any order. It does no I/O.

import { isoTime } from '../../../base/iso-time';
import { UNIT_MS } from '../../../base/time';
import { fromItem } from '../../../table/item';
import { endOf, type KeyRecord } from '../../../table/key-record';
import { lastUseId, usageId } from '../../../table/layout';
import { ifGiven, isText, isTime, readShape } from '../../../table/record';
import { idOfItem, type StoredItem } from '../table/items';
import type { KeyInfo } from '../types';

const ENDS_WITHIN_MS = 14 * UNIT_MS.day;
/** A week, so that a job that runs weekly counts as use. */
const IN_USE_WITHIN_MS = 7 * UNIT_MS.day;
const MAX_LISTED = 100;

const SHAPE = {
  owner: isText,
  state: isText,
  name: ifGiven(isText),
  hint: ifGiven(isText),
  expiresAt: ifGiven(isTime),
  retiresAt: ifGiven(isTime),
  rotatedTo: ifGiven(isText),
};

export interface ExpiringKey extends Pick<KeyInfo, 'id' | 'owner' | 'name' | 'hint' | 'lastUsedAt' | 'rotatedTo'> {
  readonly expiresAt: string;
  /** Whether it was used in the last week. */
  readonly inUse: boolean;
}

export interface ExpiringKeys {
  readonly count: number;
  readonly inUseCount: number;
  /** The first 100: those in use come first, and then those that end soonest. */
  readonly items: readonly ExpiringKey[];
}

export class ExpiringTally {
  /** The attributes that it reads, for the scan's projection. */
  static readonly attributes = [...Object.keys(SHAPE), 'lastUsedAt'];

  private readonly keys: Omit<ExpiringKey, 'inUse'>[] = [];
  /** By the id of the item that holds the time, since a key's record may come later in the scan. */
  private readonly lastUses = new Map<string, string>();

  constructor(private readonly now: number) {}

  /** Throws if the record of a key that has an end is damaged. */
  addKey(id: string, item: StoredItem): void {
    if (!item.expiresAt && !item.retiresAt) return;
    const record = readShape<Pick<KeyRecord, keyof typeof SHAPE>>(
      SHAPE,
      fromItem(item),
      `The item ${id}`,
      'corrupt_key',
    );
    const { owner, state, name, hint, rotatedTo } = record;
    const end = endOf(record);
    if (state === 'active' && end > this.now && end <= this.now + ENDS_WITHIN_MS)
      this.keys.push({ id, owner, name, hint, rotatedTo, expiresAt: isoTime(end) });
  }

  addUsage(item: StoredItem): void {
    const time = item.lastUsedAt?.S;
    if (time) this.lastUses.set(idOfItem(item), time);
  }

  /** Returns undefined if no key ends soon. */
  totals(): ExpiringKeys | undefined {
    if (this.keys.length === 0) return undefined;
    const keys = this.keys.map((key) => {
      const times = [lastUseId(key.id), usageId(key.id)].flatMap((id) => this.lastUses.get(id) ?? []);
      const lastUsedAt = times.sort().at(-1);
      const inUse = lastUsedAt !== undefined && Date.parse(lastUsedAt) >= this.now - IN_USE_WITHIN_MS;
      return { ...key, lastUsedAt, inUse };
    });
    const inUseCount = keys.filter(({ inUse }) => inUse).length;
    return { count: keys.length, inUseCount, items: keys.sort(byUrgency).slice(0, MAX_LISTED) };
  }
}

const byUrgency = (a: ExpiringKey, b: ExpiringKey): number =>
  Number(b.inUse) - Number(a.inUse) || Date.parse(a.expiresAt) - Date.parse(b.expiresAt) || (a.id < b.id ? -1 : 1);
