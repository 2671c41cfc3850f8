import { hash } from 'node:crypto';

export const sha256 = (text: string): string => hash('sha256', text, 'hex');

/** Compares two hex digests in constant time. `timingSafeEqual` would need two buffers on every request. */
export function sameDigest(a: string, b: string): boolean {
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) difference |= a.charCodeAt(i) ^ b.charCodeAt(i);
  return difference === 0;
}
