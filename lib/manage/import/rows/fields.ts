// The fields that a column can be read as, and the titles that name them beyond doubt.

const KEY = '(?:(?:api)?key|token)?';
const TIME = '(?:at|on|date|time|timestamp|ts)';
const UNIT = '(?:utc|epoch|unix|ms)?';
/** Such as `revoked`, `is_revoked`, `revoked_at` and `date_revoked`. */
const flagOrTime = (words: string) => `${KEY}(?:is|has|was|date)?(?:${words})(?:${TIME}{1,2}${UNIT}|flag)?`;

/** Each field's spellings, in lower case with letters and digits only. */
const SPELLINGS = {
  key: '(?:api)?key',
  sha256: 'sha256',
  owner: 'owner',
  name: 'name',
  description: 'description',
  authorities: 'authorities|authority',
  plan: 'plan',
  allowedIps: 'allowedips?|allowips?|allowedipaddresses|allowedcidrs|ipallowlist|ipwhitelist',
  usagePlanIds: 'usageplanids',
  expires: `${KEY}(?:(?:expires?|expiry|expiration|ttl|timetolive)${TIME}{0,2}|(?:expired|ends?)${TIME}{1,2}|valid(?:until|till|to|through|thru)|notafter|exp)${UNIT}`,
  enabled: `${KEY}(?:is)?(?:enabled|active|valid)`,
  disabled: flagOrTime('disabled|inactive|deactivated|suspended|blocked|banned|archived|paused'),
  revoked: flagOrTime('revoked|revocation|(?:soft)?deleted|deletion|discarded|invalidated'),
  expired: `${KEY}(?:is|has)?expired`,
  status: `${KEY}(?:status|state)`,
} as const;

/**
 * Fields that only the user or a format can choose, never a title. `created` is one of them so that an unreadable date
 * of no consequence does not stop an import.
 */
const ON_REQUEST = ['created', 'meta', 'ignore'] as const;

/** The field that a column of an imported file is read as. */
export type ImportField = keyof typeof SPELLINGS | (typeof ON_REQUEST)[number];

export const FIELDS = [...Object.keys(SPELLINGS), ...ON_REQUEST] as readonly ImportField[];

const PATTERNS = Object.entries(SPELLINGS).map(([field, spellings]) => ({
  field: field as ImportField,
  pattern: new RegExp(`^(?:${spellings})$`),
}));

export const normalizeTitle = (title: string): string => title.toLowerCase().replace(/[^\p{L}\d]/gu, '') || title;

export function findField(title: string): ImportField | undefined {
  const normalized = normalizeTitle(title);
  return PATTERNS.find(({ pattern }) => pattern.test(normalized))?.field;
}

export const containsKey = (field: ImportField | undefined): boolean => field === 'key' || field === 'sha256';

/** Whether the field can stop a key from working. */
export const canEndKey = (field: ImportField): boolean =>
  ['expires', 'enabled', 'disabled', 'revoked', 'expired', 'status'].includes(field);

/** Whether several columns can give the field. Their lists are joined, and the strictest state or expiry counts. */
export const canRepeat = (field: ImportField): boolean =>
  canEndKey(field) || ['authorities', 'allowedIps', 'meta', 'ignore'].includes(field);
