// How the guard's headers meet the app's own.

import type { JsonObject } from '../../base/json';
import { isSameHeader } from '../../base/text';

/** Names are in lower case. */
export type HeaderMap = Readonly<Record<string, string>>;

/** Gives the app's own value of a header: a text, a list, or nothing. */
export type HeaderReader = (name: string) => unknown;

export const VARY = 'vary';
export const EXPOSE = 'access-control-expose-headers';

/** `private="set-cookie"` still lets a shared cache store the rest. */
const NOT_SHARED = /(?:^|,)\s*(?:no-store|private)\s*(?:,|$)/i;

export const isList = (name: string): boolean => name === VARY || name === EXPOSE;

/** What to set on the app's answer. Lists are joined, and otherwise the app's own header wins. */
export function addedToAnswer(ours: HeaderMap, theirs: HeaderReader): HeaderMap {
  const added: Record<string, string> = {};
  for (const name in ours) {
    if (name === VARY && !mayBeShared(theirs)) continue;
    const given = theirs(name);
    if (isList(name) || !isGiven(given)) added[name] = joined(given, ours[name] as string);
  }
  return added;
}

/** What to set on a refusal, which may have headers from the app's earlier middleware. */
export const addedToRefusal = (ours: HeaderMap, theirs: HeaderReader): HeaderMap =>
  Object.fromEntries(
    Object.entries(ours).map(([name, value]) => [name, isList(name) ? joined(theirs(name), value) : value]),
  );

/** From an object whose names may be in any case. */
export function headerIn(headers: JsonObject, name: string): unknown {
  let found: unknown;
  for (const key in headers) {
    if (isSameHeader(key, name)) found = isGiven(found) ? [found, headers[key]].flat() : headers[key];
  }
  return found;
}

/** A copy in which each added header replaces every spelling of its name. */
export function overlaid(headers: JsonObject, added: JsonObject): JsonObject {
  // Not by spreading: on Node 20, adding to such a copy costs more than the whole decision.
  const all: Record<string, unknown> = {};
  for (const name in added) all[name] = added[name];
  for (const key in headers) if (!hasHeader(added, key)) all[key] = headers[key];
  return all;
}

function hasHeader(headers: JsonObject, key: string): boolean {
  for (const name in headers) if (isSameHeader(key, name)) return true;
  return false;
}

/** A CDN may store an answer that says nothing, and may be told apart from browsers that it can. */
function mayBeShared(theirs: HeaderReader): boolean {
  const control = theirs('cache-control');
  if (!isGiven(control) || !NOT_SHARED.test(String(control))) return true;
  return isGiven(theirs('cdn-cache-control') ?? theirs('surrogate-control'));
}

function joined(given: unknown, ours: string): string {
  if (!isGiven(given)) return ours;
  const names = `${given},${ours}`.split(',').map((name) => name.trim());
  const lowerCase = names.map((name) => name.toLowerCase());
  return names.filter((name, i) => name !== '' && lowerCase.indexOf(name.toLowerCase()) === i).join(', ');
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;
