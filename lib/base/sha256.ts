import { hash, timingSafeEqual } from 'node:crypto';

/**
 * The SHA-256 hash of a key or other text, in lower-case hex. Keygate stores keys in this form.
 *
 * @example
 * ```ts
 * const entry = { sha256: hashKey(partnerKey), owner: 'acme' };
 * ```
 */
export const sha256 = (text: string): string => hash('sha256', text, 'hex');

/** Compares two hex digests in constant time. */
export const sameDigest = (a: string, b: string): boolean =>
  a.length === b.length && timingSafeEqual(Buffer.from(a), Buffer.from(b));

/** Normalises a certificate's fingerprint to lower-case hex with no colons. */
export const plainHex = (fingerprint: string): string => fingerprint.replaceAll(':', '').toLowerCase();
