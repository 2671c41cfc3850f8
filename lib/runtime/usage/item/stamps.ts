// Stamps make a write land at most once, and let its instance find out later whether it did.
//
// Each instance has one stamp in the item, and each of its writes replaces the stamp that it last saw there. So a repeat of
// a write that has landed fails its condition, and the stamp stays as proof until the same instance writes again.
// Old stamps are removed to keep the item small. The item's watermark then refuses the writes that they had guarded.
import type { StoredUsage } from '../../../table/usage-record';

export interface Stamp {
  readonly name: string;
  /** What the item must hold under that name. Undefined for an instance that has no stamp there. */
  readonly previous?: number;
  /** What the write stores there. */
  readonly value: number;
  /** Where the item has no stamp of that name, its watermark must be before this. */
  readonly issuedAt: number;
}

/** What became of a write that got no clear answer. It is `unknown` for good once its stamp may have been removed. */
export type Fate = 'applied' | 'dropped' | 'undecided' | 'unknown';

type Seen = Pick<StoredUsage, 'stamps' | 'watermark'>;

/** Call it only once the fate of `last` is decided. */
export function nextStamp(last: Stamp | undefined, { stamps, watermark = 0 }: Seen): Stamp {
  const stored = last && stamps.get(last.name);
  const ownsName = last && (stored === undefined || [last.previous, last.value, fenceFor(last).value].includes(stored));
  const value = Math.max(Date.now(), watermark + 1, last ? fenceFor(last).value + 1 : 0);
  return { name: ownsName ? last.name : randomName(), previous: ownsName ? stored : undefined, value, issuedAt: value };
}

/** A write with this stamp has the same condition as the one with `stamp`, so only one of the two can ever land. */
export const fenceFor = (stamp: Stamp): Stamp => ({ ...stamp, value: stamp.value + 1 });

export function findFate(stamp: Stamp, { stamps, watermark = 0 }: Seen): Fate {
  const stored = stamps.get(stamp.name);
  if (stored === stamp.value) return 'applied';
  if (stored === fenceFor(stamp).value) return 'dropped';
  if (stored !== undefined && stored === stamp.previous) return 'undecided';
  if (watermark >= stamp.issuedAt) return 'unknown';
  // A stranger's stamp means that two instances picked one name, and that the other came first.
  return stored === undefined ? 'undecided' : 'dropped';
}

const CAPITALS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LETTERS = CAPITALS + CAPITALS.toLowerCase();

const randomName = (): string =>
  [CAPITALS, LETTERS, LETTERS].map((letters) => letters.charAt(Math.floor(Math.random() * letters.length))).join('');
