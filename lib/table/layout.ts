// Each kind of item has its own id prefix. The authorizer may write only under the usage prefix, so it can never create
// or change a key, grant credits, lift a suspension or mark usage as reported.

export const PARTITION_KEY = 'id';
export const EXPIRY_ATTRIBUTE = 'ttl';
export const OWNER_INDEX = {
  name: 'byOwner',
  partitionKey: 'owner',
  sortKey: 'createdAt',
  projection: 'KEYS_ONLY',
} as const;
export const KEY_PREFIX = 'key_';
export const OWNER_PREFIX = 'owner#';
export const SLOTS_PREFIX = 'slots#';
export const REPORT_PREFIX = 'report#';
export const NOTICE_PREFIX = 'notice#';
export const USAGE_PREFIX = 'usage#';
/** Every kind of item that can belong to an owner. */
export const ERASABLE_PREFIXES = [KEY_PREFIX, OWNER_PREFIX, SLOTS_PREFIX, REPORT_PREFIX, USAGE_PREFIX];
/**
 * The index's partition key for all owner records. No principal has a control character, so no key can have this owner.
 */
export const ALL_OWNERS = '\u0001owners';

export const ownerId = (name: string): string => OWNER_PREFIX + name;

export const reportId = (name: string): string => REPORT_PREFIX + name;

/** The id of the usage item that belongs to a key id or an owner id. */
export const usageId = (id: string): string => USAGE_PREFIX + id;

export const lastUseId = (keyId: string): string => `${USAGE_PREFIX}${keyId}#last`;

/** The first release kept an item for each limit and window. */
export const legacyCounterId = (keyId: string, period: string, windowStart: number): string =>
  `${USAGE_PREFIX}${keyId}#${period}#${windowStart / 1000}`;

export const itemKey = (id: string) => ({ [PARTITION_KEY]: { S: id } });
