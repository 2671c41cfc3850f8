// One item tells instances which keys and owners changed lately, so that they can trust the others for long.
import { isCount, isTextList } from '../base/json';
import { fromItem } from './item';
import { FORMAT } from './record';

export const CHANGES_ID = 'changes';

/** With the rest of the item, under the 4 KB of one read unit. */
const MAX_RECENT_BYTES = 3600;

export interface ChangeLog {
  /** A new epoch says that anything may have changed. */
  readonly epoch: string;
  /** Of all changes in this epoch. */
  readonly count: number;
  /** The items' ids, oldest first. */
  readonly recent: readonly string[];
}

/** Undefined if the item cannot be read, and then anything may have changed. */
export function changeLogIn(item: unknown): ChangeLog | undefined {
  if (item === undefined) return { epoch: 'first', count: 0, recent: [] };
  const { format, epoch, count, recent } = fromItem(item);
  const isWhole = format === FORMAT && typeof epoch === 'string' && isCount(count) && isTextList(recent);
  return isWhole ? { epoch, count, recent } : undefined;
}

export function withChanges({ epoch, count, recent }: ChangeLog, ids: readonly string[]): ChangeLog {
  const all = [...recent, ...ids];
  let bytes = 0;
  const lastDropped = all.findLastIndex((id) => {
    bytes += Buffer.byteLength(id) + 1;
    return bytes > MAX_RECENT_BYTES;
  });
  return { epoch, count: count + ids.length, recent: all.slice(lastDropped + 1) };
}

/** Undefined if the later log no longer tells. */
export function changesBetween(earlier?: ChangeLog, later?: ChangeLog): readonly string[] | undefined {
  if (!earlier || earlier.epoch !== later?.epoch) return undefined;
  const start = later.recent.length - (later.count - earlier.count);
  return start >= 0 && start <= later.recent.length ? later.recent.slice(start) : undefined;
}
