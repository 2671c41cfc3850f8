// Turns a key or a digest from a file into the hash to store, and refuses values that cannot be the real key.

import { invalidFile } from '../../base/errors';
import { sha256 } from '../../base/sha256';
import { classifyKey, MAX_KEY_LENGTH } from '../../table/key-format';

export const MIN_STRONG_LENGTH = 16;
const SCIENTIFIC = /^\d+(?:[.,]\d+)?E\+\d+$|^\d[.,]\d+E-?\d+$/i;
/** A spreadsheet keeps 15 digits of a number, and fills up with zeros. */
const ROUNDED = /^[1-9]\d{14}0{3,}$/;
const SPREADSHEET_ERROR = /^#(?:NAME\?|VALUE!|REF!|NUM!|N\/A|DIV\/0!|#+)$/;
/** How crypt, Django, Werkzeug, Spring, LDAP, PostgreSQL and ASP.NET Identity start a hash. */
const LABELLED_HASH = new RegExp(
  [
    /^\$(?:2[abxy]?|[1567yPHS]|apr1|s[012]|argon2\w*|scrypt|bcrypt[\w-]*|pbkdf2[\w-]*)\$/,
    /^(?:argon2\w*|bcrypt\w*|scrypt|pbkdf2[\w-]*|md5|sha-?(?:1|224|256|384|512)|scram-sha-\d+)[$:]/,
    /^\{(?:argon2|bcrypt|scrypt|pbkdf2|s?sha|s?md5|crypt)[\w@.-]*\}/,
    /^AQAAAA[EI]AA[\w+/]{73}==$/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);
/** What may stand before a plain digest: its algorithm, or a database's sign for bytes. */
const DIGEST_LABEL = /^(?:sha-?256(?::|\$\$?)|\{sha-?256\}|\\{1,2}x|0x(?=[0-9a-f]{64}$))/i;
const HEX_DIGEST = /^[0-9a-f]{64}$/i;
const BASE64_DIGEST = /^[\w+/-]{43}=?$/;
const BYTES = /^\\{1,2}x[0-9a-f]+$/i;
/** A key as a dashboard shows it, or as Rails or Laravel encrypt it. */
const HIDDEN_KEY = /\*{4}|\.{3}|^\{"p":"|^eyJpdiI6/;
const ISSUE_AGAIN =
  'the key is stored as a hash that cannot be looked up, such as bcrypt, Argon2, scrypt or PBKDF2; such keys must be issued again, with `keygate keys create`';

export const isSpoiledBySpreadsheet = (cell: string): boolean =>
  SCIENTIFIC.test(cell) || ROUNDED.test(cell) || SPREADSHEET_ERROR.test(cell);

/** Hashes a key from a row. It first refuses a value that seems to be a digest, masked, or spoiled by a spreadsheet. */
export function hashOfCell(key: string, allowWeak: boolean, formatFlagForDigests: () => string): string {
  // Real keys can start with 0x too, so such a value is not refused. It gets the warning for keys shaped like digests.
  if (DIGEST_LABEL.test(key) && !/^0x/i.test(key) && isDigest(key)) {
    throw invalidFile(`the key is written as a SHA-256 digest; pass ${formatFlagForDigests()} if that is what it is`);
  }
  if (BYTES.test(key)) throw invalidFile('the key is stored as bytes; export it as the text that clients send');
  if (HIDDEN_KEY.test(key)) {
    throw invalidFile('the key seems to be masked or encrypted; export it as clients send it, or give its sha256');
  }
  if (isSpoiledBySpreadsheet(key)) {
    throw invalidFile(
      'a spreadsheet seems to have turned the key into a number or formula; export again with the column as text, or give its sha256',
    );
  }
  return hashOfKey(key, allowWeak);
}

export function hashOfKey(key: string, allowWeak: boolean): string {
  if (key === '') throw invalidFile('the key is empty; fill it in or remove the row');
  if (LABELLED_HASH.test(key)) throw invalidFile(ISSUE_AGAIN);
  if (key.length > MAX_KEY_LENGTH) {
    throw invalidFile(`the key is over ${MAX_KEY_LENGTH} characters long, so no request could use it; remove it`);
  }
  if (!/^[!-~]+$/.test(key)) {
    throw invalidFile('the key has a space or a character outside ASCII; check the row, or give its sha256');
  }
  if (key.length < MIN_STRONG_LENGTH && !allowWeak) {
    throw invalidFile(
      `the key has under ${MIN_STRONG_LENGTH} characters, so it could be guessed; replace it, or pass --allow-weak`,
    );
  }
  if (classifyKey(key) === 'mistyped') {
    throw invalidFile(
      "the key has Keygate's shape but a wrong checksum, so it would never be looked up; correct it, or issue a new key",
    );
  }
  return sha256(key);
}

export function isDigest(cell: string): boolean {
  const digest = cell.replace(DIGEST_LABEL, '');
  return HEX_DIGEST.test(digest) || BASE64_DIGEST.test(digest);
}

/** Reads a SHA-256 digest in hex, base64 or base64url, and returns it in hex. */
export function parseDigest(cell: string): string {
  const digest = cell.replace(DIGEST_LABEL, '');
  if (HEX_DIGEST.test(digest)) return digest.toLowerCase();
  if (BASE64_DIGEST.test(digest)) return Buffer.from(digest, 'base64').toString('hex');
  if (LABELLED_HASH.test(cell)) throw invalidFile(ISSUE_AGAIN);
  throw invalidFile(
    'sha256 must be the digest of the whole key, as 64 hex digits or 44 characters of base64; keys with any other hash must be issued again',
  );
}

/**
 * Throws if the key also appears in another field, since those are stored readable and the owner is logged. A short key
 * may be part of a name by chance, so for it only an exact match counts.
 */
export function refuseExposedKey(key: string, others: readonly (string | undefined)[]): void {
  if (key && others.some((text) => (key.length < MIN_STRONG_LENGTH ? text === key : text?.includes(key)))) {
    throw invalidFile('the key also stands in another field, where it would be stored readable; remove it there');
  }
}
