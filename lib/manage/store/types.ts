import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { KeyFields, KeyStatus } from '../../table/key-record';
import type { HistoryEntry } from '../../table/record';

export interface KeyStoreOptions {
  /** @default - the environment's KEYGATE_TABLE */
  readonly tableName?: string;
  /** @default - a client with the environment's region and credentials, and time limits */
  readonly client?: DynamoDBClient;
  /**
   * Who the history says made each change.
   * @default - the Lambda function's name, or the user of this process
   */
  readonly actor?: string;
  /**
   * Told when a change is stored but could not be announced, and so takes longer to hold, and of a rotation's
   * early expiry unless it has `onEarlyExpiry`, and of what an import or a report leaves out unless it has its own
   * `onWarning`.
   * @default - `process.emitWarning`
   */
  readonly onWarning?: (message: string) => void;
}

export interface NewKey {
  /** Becomes the caller's principal. */
  readonly owner: string;
  readonly name?: string;
  readonly description?: string;
  readonly authorities?: readonly string[];
  readonly metadata?: Readonly<Record<string, string>>;
  /**
   * A date, an ISO date, or a duration such as `90d`.
   * @default - never
   */
  readonly expires?: Date | string;
  /**
   * Addresses and CIDR ranges.
   * @default - any address
   */
  readonly allowedIps?: readonly string[];
  /** @default - no limits */
  readonly plan?: string;
  /** @default 'kg' */
  readonly prefix?: string;
  /**
   * Also issues a secret, which must come with the key in the `secretHeader`.
   * @default false
   */
  readonly withSecret?: boolean;
}

/** The only time that the key can be seen. */
export interface IssuedKey {
  readonly id: string;
  readonly key: string;
  readonly secret?: string;
}

/** What is left out stays as it is, and `null` removes. */
export interface KeyChanges {
  readonly owner?: string;
  readonly name?: string | null;
  readonly description?: string | null;
  /** Replaces the list. Two people who each add one should use `addAuthorities`. */
  readonly authorities?: readonly string[];
  readonly addAuthorities?: readonly string[];
  readonly removeAuthorities?: readonly string[];
  /** Merged into the key's metadata. */
  readonly metadata?: Readonly<Record<string, string | null>>;
  /** Also replaces the end of a rotation's grace period. */
  readonly expires?: Date | string | null;
  /** Replaces the list. An empty one allows any address. */
  readonly allowedIps?: readonly string[];
  readonly plan?: string | null;
}

export interface KeyLimit {
  /**
   * Refuses to give the owner more active keys than this, or twice that with those in a rotation's grace period.
   * It holds among calls that pass it, even when they race.
   * @default - no limit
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
  /** Hands the new key over. The old key's grace starts only after this succeeds, so a crash strands no one. */
  readonly deliver?: (issued: IssuedKey) => unknown;
  /**
   * Told when the successor expires within the grace period, and so does not outlast the old key.
   * @default - the store's `onWarning` is told
   */
  readonly onEarlyExpiry?: (successor: { readonly id: string; readonly expiresAt: string }) => void;
}

export interface KeyFilter {
  /** Uses the index, not a scan. */
  readonly owner?: string;
  readonly status?: KeyStatus;
  /** A duration such as `90d`. A key that was never used counts from when it entered the table. */
  readonly unusedFor?: string;
  /** Exactly as a key's `createdBy` has it. */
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
   * 1 to 100.
   * @default 50
   */
  readonly limit?: number;
  /** From the page before, which must have had the same filter. */
  readonly cursor?: string;
}

export interface Page<T> {
  /** It may be short or even empty, since no call waits for a whole scan. */
  readonly items: readonly T[];
  /** Undefined on the last page. */
  readonly cursor?: string;
  /** What is wrong with each item that was left out. */
  readonly damaged?: readonly string[];
}
