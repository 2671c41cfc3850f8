// Works out which keys are owed a notice.

import { invalidInput } from '../../base/errors';
import { isTextList } from '../../base/json';
import { sha256 } from '../../base/sha256';
import { parseDuration } from '../../base/time';
import type { ExpiryNotice } from '../../runtime/log/notice';
import { fromItem } from '../../table/item';
import { isKeyId } from '../../table/key-patterns';
import { endOf, type KeyRecord, statusOf } from '../../table/key-record';
import { deliveryId } from '../../table/notice-record';
import { ifGiven, isTime } from '../../table/record';
import { loadRotatedKeys } from '../store/keys/rotated-keys';
import type { DamagedItems } from '../store/table/damaged-items';
import { idOfItem, type StoredItem } from '../store/table/items';
import type { Tables } from '../store/tables';

/** What the scan reads of each key. It leaves the times to `isCandidate`, so that a damaged one is reported. */
export const SCANNED = {
  attributes: ['id', 'state', 'expiresAt', 'retiresAt'],
  withAnyOf: ['expiresAt', 'retiresAt'],
} as const;

/** How long before a key's end a notice is raised. */
export interface LeadTime {
  readonly within: string;
  readonly ms: number;
}

/** Returns the times with the shortest first. */
export function parseLeadTimes(expiresWithin: unknown): LeadTime[] {
  if (!isTextList(expiresWithin) || expiresWithin.length === 0) {
    throw invalidInput("expiresWithin must be a list of durations, such as ['14d', '1d']");
  }
  const times = expiresWithin.map((within) => ({ within, ms: parseDuration(within, 'Each entry of expiresWithin') }));
  if (times.some(({ ms }) => ms === 0)) throw invalidInput('Each entry of expiresWithin must be longer than 0');
  return times.sort((a, b) => a.ms - b.ms);
}

export class DueNotices {
  constructor(
    private readonly tables: Tables,
    private readonly leadTimes: readonly LeadTime[],
    private readonly damaged: DamagedItems,
  ) {}

  /** Whether a scanned item is a key that ends within one of the times, or may do so for all that can be read of it. */
  isCandidate(item: StoredItem): boolean {
    if (!isKeyId(idOfItem(item)) || item.state?.S === 'revoked' || item.state?.S === 'disabled') return false;
    const end = readEnd(item);
    return end === undefined || this.findDue(idOfItem(item), end) !== undefined;
  }

  /** Builds the notices that up to 100 candidates are owed, leaving out those that were delivered before. */
  async load(candidates: readonly StoredItem[]): Promise<ExpiryNotice[]> {
    const { items, keys } = this.tables;
    const scanned = candidates.map((item) => ({ keyId: idOfItem(item), end: readEnd(item) }));
    const deliveryOf = ({ keyId, end }: (typeof scanned)[number]) => {
      const due = end === undefined ? undefined : this.findDue(keyId, end);
      return due && deliveryId(due.id);
    };
    const delivered = await items.getMany(scanned.flatMap((key) => deliveryOf(key) ?? []));
    const owed = scanned.filter((key) => !delivered.has(deliveryOf(key) ?? '')).map(({ keyId }) => keyId);

    // The scan may be stale, so the notice goes by the key's whole record as it is now.
    const [records, lastUses] = await Promise.all([keys.getMany(owed, this.damaged), keys.lastUses(owed)]);
    const successorIds = [...records.values()].flatMap((record) => record?.rotatedTo ?? []);
    const successors = await loadRotatedKeys(keys, successorIds, this.damaged);
    return [...records.values()].flatMap((record) => {
      const due = record?.state === 'active' && this.findDue(record.id, endOf(record));
      if (!due) return [];
      const { id: keyId, owner, name, hint, rotatedTo = '' } = record;
      // A successor that has ended since would tell the customer to switch to a key that does not work.
      const successor = successors.get(rotatedTo)?.find(isWorking)?.id;
      const lastUsedAt = lastUses.get(keyId);
      return {
        id: due.id,
        type: 'expiry',
        owner,
        keyId,
        ...(name && { name }),
        ...(hint && { hint }),
        expiresAt: new Date(endOf(record)).toISOString(),
        within: due.within,
        ...(lastUsedAt && { lastUsedAt }),
        ...(successor && { successor }),
      };
    });
  }

  /** The id goes by the length of the time and not by its text, so that changing `14d` to `2w` repeats no notice. */
  private findDue(keyId: string, end: number): Pick<ExpiryNotice, 'id' | 'within'> | undefined {
    const left = end - Date.now();
    const nearest = left > 0 ? this.leadTimes.find(({ ms }) => left <= ms) : undefined;
    if (!nearest) return undefined;
    return { id: `notice_${sha256(JSON.stringify([keyId, end, nearest.ms])).slice(0, 24)}`, within: nearest.within };
  }
}

const isWorking = (key: KeyRecord): boolean => statusOf(key.state, endOf(key), Date.now()) === 'active';

/** Undefined if one of the key's times is damaged. */
function readEnd(item: StoredItem): number | undefined {
  const times = fromItem(item);
  return [times.expiresAt, times.retiresAt].every(ifGiven(isTime)) ? endOf(times) : undefined;
}
