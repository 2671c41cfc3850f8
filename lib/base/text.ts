// These use ranges, since each \p{Cc} in the bundle adds half a millisecond to a cold start.
const CONTROL = /[^ -~\u00a0-\uffff]/;
const UNPRINTABLE = /[^ -~\u00a0-\uffff]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

export const hasControlCharacter = (text: string): boolean => CONTROL.test(text);

/** Whether the value is one line of text that is not blank. */
export const isLine = (value: unknown, maxLength: number): value is string =>
  typeof value === 'string' && value.trim() !== '' && value.length <= maxLength && !hasControlCharacter(value);

/** Escapes what a terminal or a log reader would act on. JSON stays valid JSON. */
export const printable = (text: string): string =>
  text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const jsonLine = (value: unknown): string => printable(JSON.stringify(value));

export const shortened = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

/** Quotes, shortens and escapes a user's value for a message. Never pass what might be a credential. */
export const quoted = (value: unknown): string => printable(shortened(JSON.stringify(value) ?? String(value), 120));

/**
 * Compares header names, ignoring case. `wanted` must be in lower case. The length and the last letter rule out nearly
 * every mismatch, which saves allocating a lower-case copy.
 */
export function isSameHeader(given: string, wanted: string): boolean {
  const last = wanted.length - 1;
  if (given.length !== wanted.length || ((given.charCodeAt(last) ^ wanted.charCodeAt(last)) & 31) !== 0) return false;
  return given === wanted || given.toLowerCase() === wanted;
}

/** Text that needs no escaping in a quoted `WWW-Authenticate` value, nor in the API Gateway response that wraps it. */
export const QUOTABLE = /^[!#-&(-[\]-~]+$/;
