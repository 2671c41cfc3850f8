import type { Counts } from '../../table/usage-record';

/** Adds to one count in place. A count that reaches 0 is removed from the map. */
export function addTo(counts: Map<string, number>, name: string, amount: number): void {
  const sum = (counts.get(name) ?? 0) + amount;
  if (sum === 0) counts.delete(name);
  else counts.set(name, sum);
}

export function addAll(counts: Map<string, number>, amounts: Counts, sign = 1): Map<string, number> {
  for (const [name, amount] of amounts) addTo(counts, name, sign * amount);
  return counts;
}
