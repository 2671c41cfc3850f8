import type { Admission, Hold, Quota } from './admission';
import type { Identity } from './identity';
import type { Rule } from './rules';

export type Decision = Allowed | Refusal;

export interface Allowed {
  readonly status: 200;
  readonly rule?: Rule;
  readonly identity?: Identity;
  readonly quota?: Quota;
  readonly hold?: Hold;
}

export interface Refusal {
  readonly status: 401 | 403;
  /** A stable code, safe to show to the caller. */
  readonly reason: string;
  readonly detail?: string;
  readonly rule?: Rule;
  readonly principal?: string;
  readonly keyId?: string;
  /** The owner of a key that is known but does not work. There is no principal then. */
  readonly owner?: string;
  readonly retryAfterSeconds?: number;
  readonly quota?: Quota;
}

export const allowed = (rule?: Rule, identity?: Identity, admission?: Admission): Allowed => ({
  status: 200,
  rule,
  identity,
  quota: admission?.quota,
  hold: admission?.hold,
});

export const forbidden = (reason: string, rule?: Rule, identity?: Identity, detail?: string): Refusal => ({
  status: 403,
  reason,
  detail,
  rule,
  principal: identity?.principal,
  keyId: identity?.keyId,
});
