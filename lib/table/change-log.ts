// The change log is one item that lists the keys and owners that changed lately. Instances poll it, so that they can
// keep all other keys and owners cached for a long time.
import { isCount, isTextList } from '../base/json';
import { fromItem } from './item';
import { FORMAT } from './record';

export const CHANGES_ID = 'changes';

/** Keeps the whole item under 4 KB, which is one read unit. */
const MAX_RECENT_BYTES = 3600;

export interface ChangeLog {
  /** A new epoch says that anything may have changed. */
  readonly epoch: string;
  /** The number of all changes in this epoch, including those that no longer fit in `recent`. */
  readonly count: number;
  /** The ids of the items that changed last, oldest first. */
  readonly recent: readonly string[];
}

/** Returns undefined if the item is damaged. The caller must then assume that anything may have changed. */
export function parseChangeLog(item: unknown): ChangeLog | undefined {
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

/** The ids that changed between two reads of the log. Undefined if the later log does not reach back far enough. */
export function changesBetween(earlier?: ChangeLog, later?: ChangeLog): readonly string[] | undefined {
  if (!earlier || earlier.epoch !== later?.epoch) return undefined;
  const start = later.recent.length - (later.count - earlier.count);
  return start >= 0 && start <= later.recent.length ? later.recent.slice(start) : undefined;
}
