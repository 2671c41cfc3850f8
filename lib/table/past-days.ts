// The usage of days that are over, packed into one text. As attributes of their own, 35 days would take over a third of
// the 1 KB that a write unit covers. `20800:1z,,a` is 71 units on day 20800, none on the next, and 10 on the day after.

const PACKED = /^(\d+):((?:-?[0-9a-z]{0,11},)*-?[0-9a-z]{1,11})$/;
const RADIX = 36;

/** Packs a map from day number to units. Returns undefined if the map is empty. */
export function packDays(days: ReadonlyMap<number, number>): string | undefined {
  if (days.size === 0) return undefined;
  const [first, last] = [Math.min(...days.keys()), Math.max(...days.keys())];
  const units = Array.from({ length: last - first + 1 }, (_, i) => days.get(first + i)?.toString(RADIX) ?? '');
  return `${first}:${units.join()}`;
}

/** Undefined for a text that `packDays` did not write. */
export function unpackDays(text: unknown): Map<number, number> | undefined {
  const [, first, list] = (typeof text === 'string' && PACKED.exec(text)) || [];
  const days = list
    ?.split(',')
    .flatMap((units, i) => (units ? [[Number(first) + i, Number.parseInt(units, RADIX)] as const] : []));
  return days?.every(([, units]) => Number.isSafeInteger(units)) ? new Map(days) : undefined;
}
