/**
 * Says that a request crossed a threshold. The same threshold in the same window always has the same `id`, so use that
 * to drop duplicates.
 */
export type Notice = LimitNotice | CreditsNotice;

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

export type NoticeHandler = (notice: Notice) => unknown;
