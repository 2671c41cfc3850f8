import type { Caller } from './authentication';
import type { GatewayRequest } from './request';

/** The last step: suspension, limits, credits and last use. It counts what it admits, and throws when it cannot tell. */
export type Admission = (
  credentials: readonly Caller[],
  cost: number,
  request: GatewayRequest,
) => Admittance | Promise<Admittance>;

export interface Admittance {
  readonly refusal?: 'owner_suspended' | 'rate_limited' | 'no_credits';
  readonly retryAfterSeconds?: number;
  /** The limit with the least left. */
  readonly quota?: Quota;
}

export interface Quota {
  readonly limit: number;
  readonly remaining: number;
  /** Epoch milliseconds. */
  readonly resetsAt: number;
}
