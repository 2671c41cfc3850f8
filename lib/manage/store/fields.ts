// Checks the names and fields that users give to keys and owners.

import { parseRange } from '../../base/addresses';
import { invalidInput } from '../../base/errors';
import { isTextList, isTextMap } from '../../base/json';
import { isLine } from '../../base/text';
import { PLAN_NAME } from '../../config/types';
import { MAX_PRINCIPAL_LENGTH } from '../../core/identity';
import { classifyKey } from '../../table/key-format';
import type { KeyFields } from '../../table/key-record';

const MAX_TEXT_LENGTH = 1024;
const MAX_AUTHORITIES = 256;
const MAX_AUTHORITY_LENGTH = 256;
const MAX_METADATA_ENTRIES = 64;
const MAX_METADATA_BYTES = 4096;
const MAX_RANGES = 100;

const BAD_OWNER = `owner must be one line of 1 to ${MAX_PRINCIPAL_LENGTH} characters`;
export const BAD_PLAN = "plan must name one of the config's plans: up to 64 letters, digits, _ . or -";

export const isPlanName = (plan: unknown): plan is string => typeof plan === 'string' && PLAN_NAME.test(plan);

export function checkedOwner(name: string): string {
  if (!isLine(name, MAX_PRINCIPAL_LENGTH)) throw invalidInput(BAD_OWNER);
  if (classifyKey(name.trim()) === 'issued')
    throw invalidInput("That is a key; give its owner's name, which `keygate keys show` prints");
  return name;
}

const FIELD_NAMES = [
  'owner',
  'name',
  'description',
  'authorities',
  'metadata',
  'allowedIps',
  'plan',
  'expiresAt',
] as const satisfies (keyof KeyFields)[];

export const pickKeyFields = (source: KeyFields): KeyFields =>
  Object.fromEntries(FIELD_NAMES.map((name) => [name, source[name]])) as unknown as KeyFields;

/**
 * Checks the fields, and returns them with repeats dropped from their lists. No error quotes a value, since it could be
 * a misplaced key.
 */
export function checkedFields(fields: KeyFields): KeyFields {
  const [problem] = findProblems(fields);
  if (problem) throw invalidInput(problem);
  return {
    ...pickKeyFields(fields),
    authorities: [...new Set(fields.authorities)],
    allowedIps: [...new Set(fields.allowedIps)],
  };
}

function* findProblems(fields: KeyFields): Iterable<string> {
  const { owner, name, description, authorities, metadata, allowedIps, plan } = fields;
  if (!isLine(owner, MAX_PRINCIPAL_LENGTH)) yield BAD_OWNER;
  for (const [field, text = ''] of Object.entries({ name, description })) {
    if (typeof text !== 'string' || text.length > MAX_TEXT_LENGTH) {
      yield `${field} must be a text of at most ${MAX_TEXT_LENGTH} characters`;
    }
  }

  if (!isTextList(authorities) || authorities.length > MAX_AUTHORITIES) {
    yield `authorities must be a list of at most ${MAX_AUTHORITIES} texts; group them with the config's roles`;
  } else if (!authorities.every((authority) => isLine(authority, MAX_AUTHORITY_LENGTH))) {
    yield `each authority must be one line of 1 to ${MAX_AUTHORITY_LENGTH} characters`;
  }

  if (!isTextMap(metadata) || Object.keys(metadata).some((key) => key === '' || key === '__proto__')) {
    yield 'metadata must map names to texts, and no name may be empty or "__proto__"';
  } else if (
    Object.keys(metadata).length > MAX_METADATA_ENTRIES ||
    Buffer.byteLength(Object.entries(metadata).flat().join('')) > MAX_METADATA_BYTES
  ) {
    yield `metadata must have at most ${MAX_METADATA_ENTRIES} entries and ${MAX_METADATA_BYTES} bytes; keep the rest in your own store`;
  }

  if (!isTextList(allowedIps) || allowedIps.length > MAX_RANGES) {
    yield `allowed addresses must be a list of at most ${MAX_RANGES}; use wider ranges`;
  } else if (!allowedIps.every(parseRange)) {
    const position = allowedIps.findIndex((range) => !parseRange(range)) + 1;
    yield `allowed address ${position} must be an IP address or a CIDR range, such as 192.0.2.0/24 or 2001:db8::/32`;
  }

  if (plan !== undefined && !isPlanName(plan)) yield BAD_PLAN;
}
