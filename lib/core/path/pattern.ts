import { matchGaps, type Segment, segmentMatches } from './segment';

/** A path pattern in Spring's syntax. */
export interface Pattern {
  /** Every segment except the `**` or `{*name}`. */
  readonly segments: readonly Segment[];
  /** The side that has the `**` or `{*name}`, which matches any number of segments. */
  readonly open?: 'start' | 'end';
  readonly openName?: string;
  readonly variables: readonly string[];
  /** Whether the pattern was written with a trailing slash. Matching ignores it. */
  readonly endsInSlash: boolean;
}

/** Whether the pattern lines up with a path, each pair of segments passing `test`. */
export function linesUp<T>(
  pattern: Pick<Pattern, 'segments' | 'open'>,
  path: readonly T[],
  test: (segment: Segment, part: T) => boolean,
): boolean {
  const { segments, open } = pattern;
  const spare = path.length - segments.length;
  if (spare < 0 || (spare > 0 && !open)) return false;
  const offset = open === 'start' ? spare : 0;
  return segments.every((segment, i) => test(segment, path[offset + i] as T));
}

export const patternMatches = (pattern: Pattern, path: readonly string[]): boolean =>
  linesUp(pattern, path, segmentMatches);

/**
 * Extracts the variables of a pattern that matched `compared`. Their values come from `original`, which is the same
 * path before its case was folded.
 */
export function extractVariables(
  pattern: Pattern,
  compared: readonly string[],
  original: readonly string[],
): Map<string, string> {
  const { segments, open, openName } = pattern;
  const offset = open === 'start' ? original.length - segments.length : 0;
  const values = new Map<string, string>();
  if (openName) {
    values.set(openName, (open === 'start' ? original.slice(0, offset) : original.slice(segments.length)).join('/'));
  }
  segments.forEach((segment, i) => {
    if (segment.names.length === 0) return;
    const characters = [...(original[offset + i] ?? '')];
    matchGaps(segment, [...(compared[offset + i] ?? '')])?.forEach(([start, end], gap) => {
      const name = segment.names[gap];
      if (name) values.set(name, characters.slice(start, end).join(''));
    });
  });
  return values;
}
