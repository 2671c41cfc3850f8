import type { Identity } from './identity';
import type { GatewayRequest } from './request';

/** Checks one kind of credential. It throws when it cannot tell. */
export type Authenticator = (request: GatewayRequest) => Authentication | Promise<Authentication>;

export type Authentication = { readonly kind: 'absent' } | Rejection | Caller;

export interface Rejection {
  readonly kind: 'rejected';
  readonly reason: string;
  /** For the log. It holds nothing of the credential. */
  readonly detail?: string;
  readonly keyId?: string;
}

export interface Caller {
  readonly kind: 'identity';
  readonly identity: Identity;
  readonly terms?: Terms;
  /** Under `allOf`: each credential's own caller. */
  readonly parts?: readonly Caller[];
}

/** Conditions that come with a credential, whichever rule it meets. */
export interface Terms {
  allowsAddress(address: string): boolean;
  readonly plan?: string;
  /** The id that its requests are counted under. */
  readonly countedAs: string;
}

export const ABSENT: Authentication = { kind: 'absent' };

export const rejected = (reason: string, more?: Pick<Rejection, 'detail' | 'keyId'>): Rejection => ({
  kind: 'rejected',
  reason,
  ...more,
});
