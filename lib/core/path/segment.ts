/** The wildcards `?` and `*`. They are numbers, so that no character of a path can equal them. */
export const ONE = 1;
export const MANY = 2;
export type Glyph = string | typeof ONE | typeof MANY;

/** One segment of a pattern. */
export interface Segment {
  readonly glyphs: readonly Glyph[];
  /** Set when there is no wildcard. */
  readonly literal?: string;
  /** The runs of glyphs between the `*`s and variables. */
  readonly chunks: readonly (readonly Glyph[])[];
  /** For each gap between two chunks, its variable's name if it has one. */
  readonly names: readonly (string | undefined)[];
}

type Span = readonly [start: number, end: number];

export function buildSegment(glyphs: readonly Glyph[], names: Segment['names'] = []): Segment {
  const chunks: Glyph[][] = [[]];
  for (const glyph of glyphs) {
    if (glyph === MANY) chunks.push([]);
    else chunks.at(-1)?.push(glyph);
  }
  const literal = glyphs.every((glyph) => typeof glyph === 'string') ? glyphs.join('') : undefined;
  return { glyphs, literal, chunks, names };
}

export const ANY_SEGMENT = buildSegment([MANY]);

export const matchesAnything = ({ glyphs, chunks }: Segment): boolean => chunks.length > glyphs.length;

export function segmentMatches(segment: Segment, text: string): boolean {
  if (segment.literal !== undefined) return segment.literal === text;
  return matchesAnything(segment) || matchGaps(segment, [...text]) !== undefined;
}

/**
 * Finds the span of the text that each `*` or variable matches, or returns undefined if the segment does not match.
 * Placing each chunk as far right as it fits gives Spring's greedy result, and never needs to backtrack.
 */
export function matchGaps({ chunks }: Segment, text: readonly Glyph[]): Span[] | undefined {
  const [first = [], ...rest] = chunks;
  const last = rest.pop();
  if (!fitsAt(first, text, 0)) return undefined;
  if (!last) return first.length === text.length ? [] : undefined;

  let end = text.length - last.length;
  if (end < first.length || !fitsAt(last, text, end)) return undefined;
  const gaps: Span[] = [];
  for (const chunk of rest.reverse()) {
    let start = end - chunk.length;
    while (start >= first.length && !fitsAt(chunk, text, start)) start--;
    if (start < first.length) return undefined;
    gaps.unshift([start + chunk.length, end]);
    end = start;
  }
  return [[first.length, end], ...gaps];
}

const fitsAt = (chunk: readonly Glyph[], text: readonly Glyph[], start: number): boolean =>
  chunk.every((glyph, i) => {
    const found = text[start + i];
    return glyph === ONE ? found !== undefined && found !== MANY : glyph === found;
  });
