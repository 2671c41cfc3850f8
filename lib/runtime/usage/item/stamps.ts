// Stamps make a write land at most once, and let the instance that sent it find out later whether it did.
//
// Each instance has one stamp in the usage item: an attribute with a random name, whose value is a time. Every write
// replaces the value, on condition that it is still the one that the instance last saw. A repeat of a write that has
// landed therefore fails, and the new value stays as proof until the same instance writes again.
//
// Old stamps are removed to keep the item small. The item's watermark is the latest value that was removed, and a write
// that finds no stamp must be later than the watermark. That stops a late repeat from landing a second time.
import type { StoredUsage } from '../../../table/usage-record';

export interface Stamp {
  readonly name: string;
  /** The value that the item must have under that name. Undefined if this instance has no stamp there yet. */
  readonly previous?: number;
  /** The value that the write stores under that name. */
  readonly value: number;
  /** If the item has no stamp of that name, its watermark must be earlier than this. */
  readonly issuedAt: number;
}

/**
 * What became of a write that got no clear answer. `undecided` means that it has not landed but still could. `unknown`
 * means that its stamp may have been removed, so that nobody can ever tell.
 */
export type Fate = 'applied' | 'dropped' | 'undecided' | 'unknown';

type Seen = Pick<StoredUsage, 'stamps' | 'watermark'>;

/** Builds the stamp for the next write. The fate of `last` must be known first, since this overwrites its proof. */
export function nextStamp(last: Stamp | undefined, { stamps, watermark = 0 }: Seen): Stamp {
  const stored = last && stamps.get(last.name);
  const ownsName = last && (stored === undefined || [last.previous, last.value, fenceFor(last).value].includes(stored));
  const value = Math.max(Date.now(), watermark + 1, last ? fenceFor(last).value + 1 : 0);
  return { name: ownsName ? last.name : randomName(), previous: ownsName ? stored : undefined, value, issuedAt: value };
}

/** Builds a stamp with the same condition as `stamp` but another value, so only one of the two writes can land. */
export const fenceFor = (stamp: Stamp): Stamp => ({ ...stamp, value: stamp.value + 1 });

export function findFate(stamp: Stamp, { stamps, watermark = 0 }: Seen): Fate {
  const stored = stamps.get(stamp.name);
  if (stored === stamp.value) return 'applied';
  if (stored === fenceFor(stamp).value) return 'dropped';
  if (stored !== undefined && stored === stamp.previous) return 'undecided';
  if (watermark >= stamp.issuedAt) return 'unknown';
  // Any other value means that two instances picked the same name, and that the other one wrote first.
  return stored === undefined ? 'undecided' : 'dropped';
}

const CAPITALS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LETTERS = CAPITALS + CAPITALS.toLowerCase();

const randomName = (): string =>
  [CAPITALS, LETTERS, LETTERS].map((letters) => letters.charAt(Math.floor(Math.random() * letters.length))).join('');
