import { decodeOnce } from '../../base/decoding';

/** A request's path as rules see it. */
export interface RequestPath {
  readonly segments: readonly string[];
  /** Whether a backend could read it as another path, in a way that is not among `otherReadings`. */
  readonly ambiguous: boolean;
  /** The ways in which backends may read an encoded slash or a semicolon, if the config allows those in a path. */
  readonly otherReadings: readonly Segments[];
}

export type Segments = readonly string[];
export type PathSign = '/' | ';';

const NEEDS_A_CLOSER_LOOK = /[%;\\\0#?]|(?:^|\/)\./;
const ENDS_A_PATH = /[#?]/;
const SEPARATORS = ['/', ';', '\\', '\0'];
const NONE: readonly never[] = [];

export function readPath(rawPath: string, mayContain: readonly PathSign[] = NONE): RequestPath {
  const parts = splitPath(rawPath);
  if (!NEEDS_A_CLOSER_LOOK.test(rawPath)) return { segments: parts, ambiguous: false, otherReadings: NONE };

  const segments = decoded(parts);
  const otherReadings =
    mayContain.length > 0 && segments.some((text) => /[/;]/.test(text)) ? listOtherReadings(parts) : NONE;
  const ambiguous =
    ENDS_A_PATH.test(rawPath) ||
    parts.some((part) => decodeOnce(part) === undefined) ||
    [segments, ...otherReadings].some((reading) => reading.some((segment) => isAmbiguous(segment, mayContain)));
  return { segments, ambiguous, otherReadings };
}

/** A backend may drop `;` parameters before or after it decodes, and before or after it splits at a decoded slash. */
function listOtherReadings(parts: Segments): Segments[] {
  const split = (segments: Segments) => segments.flatMap(splitPath);
  const bare = (segments: Segments) => segments.map((segment) => segment.replace(/;.*/s, '')).filter(Boolean);
  const unsplit = [decoded(parts), decoded(bare(parts)), bare(decoded(parts))];
  return unsplit.flatMap((segments) => [segments, split(segments), bare(split(segments))]);
}

const decoded = (parts: Segments): Segments => parts.map((part) => decodeOnce(part) ?? part);

/**
 * Drops repeated and trailing slashes. It runs for every request, and `split` with `filter` takes three times as long.
 */
export function splitPath(path: string): string[] {
  const segments: string[] = [];
  for (let start = 0; start < path.length; ) {
    const slash = path.indexOf('/', start);
    const end = slash < 0 ? path.length : slash;
    if (end > start) segments.push(path.slice(start, end));
    start = end + 1;
  }
  return segments;
}

export const isAmbiguous = (segment: string, mayContain: readonly string[] = NONE): boolean =>
  segment === '.' ||
  segment === '..' ||
  SEPARATORS.some((sign) => segment.includes(sign) && !mayContain.includes(sign));

/**
 * Converts to upper case and then to lower case, since some backends fold `ſ` to `s`. Each character stays one
 * character, so that positions still match the original text.
 */
export function foldCase(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return Array.from(text, (character) => {
    const upper = character.toUpperCase();
    return [...(upper.length === character.length ? upper : character).toLowerCase()][0];
  }).join('');
}
