// The table holds key items under their ids, and usage items under a prefix of their own.
// The authorizer may write under that prefix alone, so it can never mint or change a key.

export const PARTITION_KEY = 'id';
export const EXPIRY_ATTRIBUTE = 'ttl';
export const OWNER_INDEX = { name: 'byOwner', partitionKey: 'owner', sortKey: 'createdAt' } as const;
export const KEY_PREFIX = 'key_';
export const USAGE_PREFIX = 'usage#';

export const lastUseId = (keyId: string): string => `${USAGE_PREFIX}${keyId}#last`;

export const counterId = (keyId: string, period: string, windowStart: number): string =>
  `${USAGE_PREFIX}${keyId}#${period}#${windowStart / 1000}`;

export const itemKey = (id: string) => ({ [PARTITION_KEY]: { S: id } });
