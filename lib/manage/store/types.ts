import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { KeyFields, KeyStatus } from '../../table/key-record';
import type { HistoryEntry } from '../../table/record';

export interface KeyStoreOptions {
  /**
   * The name of the Keygate's table.
   * @default - the environment's KEYGATE_TABLE
   */
  readonly tableName?: string;
  /** @default - a client with the environment's region and credentials, and time limits */
  readonly client?: DynamoDBClient;
  /**
   * Who the history says made each change.
   * @default - the Lambda function's name, or the user of this process
   * @example
   * ```ts
   * const keys = new KeyStore({ actor: 'signup-service' });
   * ```
   */
  readonly actor?: string;
  /**
   * Called when a change is stored but could not be announced to running instances, and so takes longer to take effect.
   * It also gets the warnings of a rotation that has no `onEarlyExpiry`, and of an import or a report that has no
   * `onWarning` of its own.
   * @default - `process.emitWarning`
   */
  readonly onWarning?: (message: string) => void;
}

export interface NewKey {
  /** Whose key it is. This name becomes the caller's principal. */
  readonly owner: string;
  readonly name?: string;
  readonly description?: string;
  readonly authorities?: readonly string[];
  /**
   * Names and values that are passed to your backend with each request.
   * @example
   * ```ts
   * await store.create({ owner: 'acme', metadata: { region: 'eu' } });
   * ```
   */
  readonly metadata?: Readonly<Record<string, string>>;
  /**
   * When the key expires: a `Date`, an ISO date, or a duration such as `90d`.
   * @default - never
   * @example
   * ```ts
   * await store.create({ owner: 'acme', expires: '90d' });
   * ```
   */
  readonly expires?: Date | string;
  /**
   * The IP addresses and CIDR ranges that the key may be used from.
   * @default - any address
   * @example
   * ```ts
   * await store.create({ owner: 'acme', allowedIps: ['192.0.2.0/24', '2001:db8::/32'] });
   * ```
   */
  readonly allowedIps?: readonly string[];
  /**
   * The name of the key's own plan, from the config's `plans`.
   * @default - no limits
   */
  readonly plan?: string;
  /**
   * The text that the key starts with.
   * @default 'kg'
   * @example
   * ```ts
   * const { key } = await store.create({ owner: 'acme', prefix: 'shop_live' });
   * ```
   */
  readonly prefix?: string;
  /**
   * Also issues a secret, which must come with the key in the `secretHeader`.
   * @default false
   */
  readonly withSecret?: boolean;
}

/** A key that has just been issued. Only its hash is stored, so this is the one time that it can be seen. */
export interface IssuedKey {
  readonly id: string;
  readonly key: string;
  readonly secret?: string;
}

/** Changes to a key. A field that is left out stays as it is, and `null` removes a value. */
export interface KeyChanges {
  readonly owner?: string;
  readonly name?: string | null;
  readonly description?: string | null;
  /**
   * Replaces the list. To add to it, use `addAuthorities`, which does not undo someone else's change at the same time.
   */
  readonly authorities?: readonly string[];
  readonly addAuthorities?: readonly string[];
  readonly removeAuthorities?: readonly string[];
  /**
   * Merged into the key's metadata. `null` removes an entry.
   * @example
   * ```ts
   * await store.update(keyId, { metadata: { region: 'us', trial: null } });
   * ```
   */
  readonly metadata?: Readonly<Record<string, string | null>>;
  /** The new expiry. It also replaces the end of a rotation's grace period. */
  readonly expires?: Date | string | null;
  /** Replaces the list. An empty one allows any address. */
  readonly allowedIps?: readonly string[];
  readonly plan?: string | null;
}

export interface KeyLimit {
  /**
   * The most active keys that the owner may have. Counting keys in a rotation's grace period, it may have twice as
   * many. The limit is exact among the calls that pass this option, even when they race.
   * @default - no limit
   * @example
   * ```ts
   * await store.create({ owner: 'acme' }, { maxKeys: 5 });
   * ```
   */
  readonly maxKeys?: number;
}

export interface RotateOptions extends KeyLimit {
  /**
   * How long the old key goes on working.
   * @default '24h'
   */
  readonly grace?: string;
  /** @default - the old key's expiry */
  readonly expires?: Date | string | null;
  /**
   * Hands the new key to its user. The old key's grace period starts only after this succeeds, so a crash never leaves
   * the user without a working key.
   * @example
   * ```ts
   * await store.rotate(keyId, { grace: '1h', deliver: (issued) => saveSecret(issued.key) });
   * ```
   */
  readonly deliver?: (issued: IssuedKey) => unknown;
  /**
   * Called when the successor expires within the grace period, and so does not outlast the old key.
   * @default - the store's `onWarning` is called
   */
  readonly onEarlyExpiry?: (successor: { readonly id: string; readonly expiresAt: string }) => void;
}

export interface KeyFilter {
  /** Only this owner's keys. They are read from an index, so the table is not scanned. */
  readonly owner?: string;
  readonly status?: KeyStatus;
  /**
   * Only keys that have not been used for this long, such as `90d`. A key that was never used counts from when it
   * entered the table.
   */
  readonly unusedFor?: string;
  /**
   * Only working keys that end within this time, such as `14d`. The end of a rotated key's grace period counts too.
   * @example
   * ```ts
   * for await (const key of store.list({ expiresWithin: '14d' })) console.log(key.owner, key.expiresAt);
   * ```
   */
  readonly expiresWithin?: string;
  /** Only keys that end in these four characters. Imported keys have no hint, and are never found by one. */
  readonly hint?: string;
  /** Only keys whose `createdBy` is exactly this. */
  readonly createdBy?: string;
}

/** A key without its hashes. `expiresAt` takes a rotation's grace period into account. */
export interface KeyInfo extends KeyFields {
  readonly id: string;
  readonly status: KeyStatus;
  /** The prefix and the last four characters, as `kg_…H5SP`. A key that was imported, or issued by an earlier release, has none. */
  readonly hint?: string;
  readonly hasSecret: boolean;
  readonly createdAt: string;
  /** Who created or imported it, or rotated its predecessor. Every key has it. */
  readonly createdBy?: string;
  readonly lastUsedAt?: string;
  readonly rotatedFrom?: string;
  readonly rotatedTo?: string;
}

export interface KeyDetails extends KeyInfo {
  readonly history: readonly HistoryEntry[];
}

export interface PageOptions {
  /**
   * The most items on the page, from 1 to 100.
   * @default 50
   */
  readonly limit?: number;
  /** The `cursor` of the previous page, which must have had the same filter. */
  readonly cursor?: string;
}

export interface Page<T> {
  /** A page that is not the last may be short or even empty, since one call reads only part of the table. */
  readonly items: readonly T[];
  /** Undefined on the last page. */
  readonly cursor?: string;
  /** A message for each damaged item that was left out. */
  readonly damaged?: readonly string[];
}
