// The items of the expiry sweep. None names an owner, so erasing an owner need not find them, and all end by their TTL.

import { UNIT_MS } from '../base/time';
import { fromItem } from './item';
import { isKeyId } from './key-patterns';
import { EXPIRY_ATTRIBUTE, NOTICE_PREFIX } from './layout';
import { FORMAT, isText } from './record';

const KEPT_MS = 30 * UNIT_MS.day;

export const SWEEP_PROGRESS_ID = `${NOTICE_PREFIX}progress`;

/** For each segment of the scan, the id of the key after which it goes on. Undefined stands for its start. */
export type SweepPositions = readonly (string | undefined)[];

export const deliveryId = (noticeId: string): string => NOTICE_PREFIX + noticeId.replace(/^notice_/, '');

/** Says that a notice was delivered. It is kept until the key has ended, since no sweep raises a notice after that. */
export const buildDeliveryRecord = (noticeId: string, keyEnd: number) => buildRecord(deliveryId(noticeId), keyEnd);

export const buildProgressRecord = (positions: SweepPositions, now: number) => ({
  ...buildRecord(SWEEP_PROGRESS_ID, now),
  positions: positions.map((id) => id ?? ''),
});

/** A position that cannot be read counts as the start, which costs time but loses no notice. */
export function parseSweepPositions(item: unknown, segments: number): SweepPositions {
  const { format, positions } = fromItem(item);
  const stored = format === FORMAT && Array.isArray(positions) && positions.length === segments ? positions : [];
  return Array.from({ length: segments }, (_, i) => (isText(stored[i]) && isKeyId(stored[i]) ? stored[i] : undefined));
}

const buildRecord = (id: string, neededUntil: number) => ({
  id,
  format: FORMAT,
  [EXPIRY_ATTRIBUTE]: Math.ceil((neededUntil + KEPT_MS) / 1000),
});
