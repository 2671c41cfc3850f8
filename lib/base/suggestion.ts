/** Words the remedy for an unknown name: the closest known name if it looks like a typo, and otherwise all of them. */
export function suggestion(given: string, known: readonly string[]): string {
  const [closest] = known
    .map((name) => ({ name, distance: editDistance(given.slice(0, 64).toLowerCase(), name.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  if (closest && closest.distance <= Math.min(3, closest.name.length / 3)) return `did you mean "${closest.name}"?`;
  if (known.length === 0) return 'remove it';
  return `use one of: ${known.join(', ')}`;
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = (previous[j - 1] as number) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(replace, (previous[j] as number) + 1, (row[j - 1] as number) + 1));
    }
    previous = row;
  }
  return previous[b.length] as number;
}
