import { randomInt } from 'node:crypto';

export const DEFAULT_PREFIX = 'kg';
export const MAX_KEY_LENGTH = 512;
export const VALID_PREFIX = /^[A-Za-z][A-Za-z0-9_]{0,23}$/;

const BASE62 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const CHECKSUM_LENGTH = 6;
// 47 characters follow the prefix. The length is unusual on purpose: other systems' keys of the shape
// prefix_base62 must import, and would be taken for mistyped keys of ours if the length were theirs too.
const RANDOM_LENGTH = 41;
const OUR_SHAPE = /^(?:[A-Za-z]\w{0,23}_[0-9A-Za-z]{47}|kg_[0-9A-Za-z]{36,})$/;

export function generateKey(prefix: string): string {
  const body = `${prefix}_${randomText()}`;
  return body + computeChecksum(body);
}

export const generateSecret = (): string => generateKey('kgsecret');

/** The prefix and the last four characters. Those belong to the checksum, so the hint shows no random character. */
export const formatKeyHint = (key: string): string =>
  `${key.slice(0, -RANDOM_LENGTH - CHECKSUM_LENGTH)}…${key.slice(-4)}`;

/** Classifies a key by its shape. A `mistyped` key has the shape of an issued key but a wrong checksum. */
export function classifyKey(key: string): 'issued' | 'mistyped' | 'foreign' {
  if (!OUR_SHAPE.test(key)) return 'foreign';
  return key.endsWith(computeChecksum(key.slice(0, -CHECKSUM_LENGTH))) ? 'issued' : 'mistyped';
}

const randomText = (): string => Array.from({ length: RANDOM_LENGTH }, () => BASE62.charAt(randomInt(62))).join('');

function computeChecksum(text: string): string {
  let digits = '';
  for (let rest = crc32(text); digits.length < CHECKSUM_LENGTH; rest = Math.floor(rest / 62)) {
    digits = BASE62.charAt(rest % 62) + digits;
  }
  return digits;
}

/** CRC-32 of ASCII text. `node:zlib` has one too, but loading that module would slow each cold start. */
function crc32(text: string): number {
  let crc = -1;
  for (let i = 0; i < text.length; i++) {
    crc ^= text.charCodeAt(i);
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
