import type { Identity } from './identity';
import type { GatewayRequest } from './request';

/** Checks one kind of credential. It throws if a fault, such as an outage, keeps it from deciding. */
export type Authenticator = (request: GatewayRequest) => Authentication | Promise<Authentication>;

export type Authentication = { readonly kind: 'absent' } | Rejection | Caller;

export interface Rejection {
  readonly kind: 'rejected';
  readonly reason: string;
  /** More detail for the log. It must contain no part of the credential. */
  readonly detail?: string;
  readonly keyId?: string;
  /** The owner of a key that is known but does not work, for the log. */
  readonly owner?: string;
}

export interface Caller {
  readonly kind: 'identity';
  readonly identity: Identity;
  readonly terms?: Terms;
  /** For a rule with `allOf`, the caller that each credential gave on its own. */
  readonly parts?: readonly Caller[];
}

/** The conditions that come with a credential, and apply under every rule. */
export interface Terms {
  allowsAddress(address: string): boolean;
  readonly plan?: string;
  /** The key id that its requests are counted under. A rotated key's successors keep the first key's id here. */
  readonly countedAs: string;
}

export const ABSENT: Authentication = { kind: 'absent' };

export const rejected = (reason: string, more?: Pick<Rejection, 'detail' | 'keyId' | 'owner'>): Rejection => ({
  kind: 'rejected',
  reason,
  ...more,
});
