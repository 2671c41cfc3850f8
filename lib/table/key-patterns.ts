// Recognises keys and key ids in text. The console's pages run this in the browser, so it must not import from Node.

const KEY_ID = /^key_[0-9a-f]{24}$/;
const ISSUED_ENDING = /_[0-9A-Za-z]{47}/g;

export const idOfHash = (sha256: string): string => `key_${sha256.slice(0, 24)}`;

export const isKeyId = (text: string): boolean => KEY_ID.test(text);

export const looksLikeKey = (text: string): boolean => new RegExp(`${ISSUED_ENDING.source}\\s*$`).test(text);

/** Hides what has the shape of an issued key or secret. */
export const withoutIssuedKeys = (text: string): string => text.replace(ISSUED_ENDING, '_[redacted]');

/** Removes the line breaks and outer spaces that a key can pick up when it is copied. */
export const trimPasted = (text: string): string => text.replace(/\s*[\r\n]\s*/g, '').trim();
