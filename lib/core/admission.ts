import type { Caller } from './authentication';
import type { GatewayRequest } from './request';

/**
 * The last step of a decision. It checks suspension, limits and credits, counts what it admits, and records the key's
 * last use. It throws if a fault keeps it from deciding.
 */
export type Admit = (
  credentials: readonly Caller[],
  cost: number,
  request: GatewayRequest,
) => Admission | Promise<Admission>;

/** The result of checking a request against suspension, limits and credits. */
export interface Admission {
  readonly refusal?: 'owner_suspended' | 'rate_limited' | 'no_credits' | 'cost_over_limit';
  readonly retryAfterSeconds?: number;
  /** The limit with the least left. */
  readonly quota?: Quota;
  /** Set if the request can be settled later, by the guard or with a receipt. */
  readonly hold?: Hold;
}

/** What an admitted request was charged, until it is settled. */
export interface Hold {
  /** Replaces the cost. It resolves once this and all earlier settlements have been written or have failed. */
  settle(cost: number): Promise<void>;
  /** The hold as text, so that another process can settle it. */
  receipt(): string;
}

export const ADMITTED: Admission = {};

export interface Quota {
  readonly limit: number;
  readonly remaining: number;
  /** Epoch milliseconds. */
  readonly resetsAt: number;
}
