import { hash, timingSafeEqual } from 'node:crypto';

export const sha256 = (text: string): string => hash('sha256', text, 'hex');

/** Compares two hex digests in constant time. */
export const sameDigest = (a: string, b: string): boolean =>
  a.length === b.length && timingSafeEqual(Buffer.from(a), Buffer.from(b));

/** A certificate's fingerprint, however it was copied. */
export const plainHex = (fingerprint: string): string => fingerprint.replaceAll(':', '').toLowerCase();
