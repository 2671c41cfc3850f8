// Turns a secret as it was saved into the bytes to use. No error message quotes the secret or lists its fields.
import { decodeBase64 } from '../../base/decoding';
import { Fault } from '../../base/errors';
import { isObject, own, parseJson } from '../../base/json';
import { quoted } from '../../base/text';
import type { SecretReference } from '../../config/types';

export interface SavedSecret {
  readonly name: string;
  /** In base64 if it is binary. */
  readonly text: string;
  readonly isBinary: boolean;
}

export interface SecretValue {
  readonly bytes: Buffer;
  /** How the secret seems to have been saved wrongly. It is logged if using the secret fails. */
  readonly hint?: string;
}

export function decodeSecret(
  { name, text: whole, isBinary }: SavedSecret,
  { field, encoding }: SecretReference,
): SecretValue {
  const bad = (problem: string) => new Fault('bad_secret', `The secret ${name} ${problem}`);
  if (isBinary && !encoding) throw bad("is binary; set encoding: 'base64', or store it as text");
  const text = field === undefined ? whole : readField(whole, field);
  if (!text) throw bad(`is no JSON object with a value for ${quoted(field)}; correct or remove field`);

  const hint = findSavingMistake(text);
  if (!encoding) return { bytes: Buffer.from(text), hint: hint && `the secret ${name} ${hint}` };
  const bytes = decodeBase64(text);
  if (!bytes) throw bad(hint === IS_OBJECT ? IS_OBJECT : 'is not base64; correct it, or remove encoding');
  return { bytes };
}

/** A value that is not a string is returned as JSON, so that a list of keys can be nested in the secret unescaped. */
function readField(json: string, field: string): string | undefined {
  const object = parseJson(json.trim());
  const value = isObject(object) ? (own(object, field) ?? undefined) : undefined;
  return typeof value === 'string' ? value : JSON.stringify(value);
}

const IS_OBJECT = 'is a JSON object; name the value to take with field';

function findSavingMistake(text: string): string | undefined {
  if (isObject(parseJson(text.trim()))) return IS_OBJECT;
  if (/[\r\n]$/.test(text)) return 'ends in a line break; save it without';
  return text === text.trim() ? undefined : 'starts or ends with white space; save it without';
}
