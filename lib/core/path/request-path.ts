import { decodeOnce } from '../../base/decoding';

/** A request's path as rules see it. */
export interface RequestPath {
  readonly segments: readonly string[];
  /** Whether a backend could read it as another path. */
  readonly ambiguous: boolean;
}

const NEEDS_A_CLOSER_LOOK = /[%;\\\0#?]|(?:^|\/)\./;
const ENDS_A_PATH = /[#?]/;
const SEPARATOR = /[/\\;\0]/;

export function readPath(rawPath: string): RequestPath {
  const parts = splitPath(rawPath);
  if (!NEEDS_A_CLOSER_LOOK.test(rawPath)) return { segments: parts, ambiguous: false };

  const decoded = parts.map(decodeOnce);
  return {
    segments: decoded.map((segment, i) => segment ?? (parts[i] as string)),
    ambiguous: ENDS_A_PATH.test(rawPath) || decoded.some((segment) => segment === undefined || isAmbiguous(segment)),
  };
}

/** Drops repeated and trailing slashes. */
export const splitPath = (path: string): string[] => path.split('/').filter(Boolean);

export const isAmbiguous = (segment: string): boolean => segment === '.' || segment === '..' || SEPARATOR.test(segment);

/** Lower case by way of upper case, as backends fold `ſ` to `s`. Each character stays one character. */
export function foldCase(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return Array.from(text, (character) => {
    const upper = character.toUpperCase();
    return [...(upper.length === character.length ? upper : character).toLowerCase()][0];
  }).join('');
}
