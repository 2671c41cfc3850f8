// Merges the guard's response headers with those that the app sets.

import type { JsonObject } from '../../base/json';
import { isSameHeader } from '../../base/text';

/** Headers by name. The names are in lower case. */
export type HeaderMap = Readonly<Record<string, string>>;

/** Returns the app's own value for a header: a string, a list, or nothing. */
export type HeaderReader = (name: string) => unknown;

export const VARY = 'vary';
export const EXPOSE = 'access-control-expose-headers';

/** Matches a `cache-control` that forbids shared caches. `private="set-cookie"` does not: they may store the rest. */
const NOT_SHARED = /(?:^|,)\s*(?:no-store|private)\s*(?:,|$)/i;

/** Whether the header is a list, in which the guard's entries and the app's are merged. */
export const isList = (name: string): boolean => name === VARY || name === EXPOSE;

/** Returns the headers to set on the app's response. Lists are merged, and otherwise the app's own header wins. */
export function mergeResponseHeaders(ours: HeaderMap, theirs: HeaderReader): HeaderMap {
  const added: Record<string, string> = {};
  for (const name in ours) {
    if (name === VARY && !mayBeShared(theirs)) continue;
    const given = theirs(name);
    if (isList(name) || !isGiven(given)) added[name] = mergeLists(given, ours[name] as string);
  }
  return added;
}

/** Returns the headers to set on a refusal. Lists are merged with those that earlier middleware has set. */
export const mergeRefusalHeaders = (ours: HeaderMap, theirs: HeaderReader): HeaderMap =>
  Object.fromEntries(
    Object.entries(ours).map(([name, value]) => [name, isList(name) ? mergeLists(theirs(name), value) : value]),
  );

/** Finds a header in an object whose names may be in any case. Several spellings give a list of their values. */
export function findHeader(headers: JsonObject, name: string): unknown {
  let found: unknown;
  for (const key in headers) {
    if (isSameHeader(key, name)) found = isGiven(found) ? [found, headers[key]].flat() : headers[key];
  }
  return found;
}

/** Returns a copy of `headers` in which each added header replaces every spelling of its name. */
export function overlayHeaders(headers: JsonObject, added: JsonObject): JsonObject {
  // Avoid object spread: on Node 20, adding to a spread copy takes longer than the whole decision.
  const all: Record<string, unknown> = {};
  for (const name in added) all[name] = added[name];
  for (const key in headers) if (!hasHeader(added, key)) all[key] = headers[key];
  return all;
}

function hasHeader(headers: JsonObject, key: string): boolean {
  for (const name in headers) if (isSameHeader(key, name)) return true;
  return false;
}

/**
 * Whether a shared cache may store the response, so that it needs `vary`. A CDN may store one that has no
 * `cache-control`, and obeys `cdn-cache-control` or `surrogate-control` ahead of that header.
 */
function mayBeShared(theirs: HeaderReader): boolean {
  const control = theirs('cache-control');
  if (!isGiven(control) || !NOT_SHARED.test(String(control))) return true;
  return isGiven(theirs('cdn-cache-control') ?? theirs('surrogate-control'));
}

function mergeLists(given: unknown, ours: string): string {
  if (!isGiven(given)) return ours;
  const names = `${given},${ours}`.split(',').map((name) => name.trim());
  const lowerCase = names.map((name) => name.toLowerCase());
  return names.filter((name, i) => name !== '' && lowerCase.indexOf(name.toLowerCase()) === i).join(', ');
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;
