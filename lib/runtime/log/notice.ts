/**
 * Says that a request crossed a threshold. The same threshold in the same window always has the same `id`, so use that
 * to drop duplicates.
 *
 * `Notice` alone is what a request can raise, and so all that a guard's `onNotice` gets. A handler that also gets the
 * expiry sweep's notices takes `Notice<'limit' | 'credits' | 'expiry'>`.
 */
export type Notice<Type extends keyof NoticesByType = 'limit' | 'credits'> = NoticesByType[Type];

interface NoticesByType {
  limit: LimitNotice;
  credits: CreditsNotice;
  expiry: ExpiryNotice;
}

export interface LimitNotice {
  readonly id: string;
  readonly type: 'limit';
  readonly owner: string;
  /** Set for a limit of the key's own plan. */
  readonly keyId?: string;
  readonly per: 'day' | 'month';
  readonly percent: number;
  readonly used: number;
  readonly limit: number;
}

export interface CreditsNotice {
  readonly id: string;
  readonly type: 'credits';
  readonly owner: string;
  /** The credits that the owner has left. */
  readonly credits: number;
}

/** Says that a working key ends soon. The same key, end and `within` always give the same `id`. */
export interface ExpiryNotice {
  readonly id: string;
  readonly type: 'expiry';
  readonly owner: string;
  readonly keyId: string;
  readonly name?: string;
  readonly hint?: string;
  /** When the key stops working: its expiry, or the end of a rotation's grace period if that comes first. */
  readonly expiresAt: string;
  /** The entry of `expiresWithin` that this notice is for, such as `14d`. */
  readonly within: string;
  readonly lastUsedAt?: string;
  /** For a rotated key, the id of the first key after it that still works. */
  readonly successor?: string;
}

export type NoticeHandler = (notice: Notice) => unknown;
