// Encodes an identity as an authorizer's context, and decodes it again. API Gateway passes on only flat values.

import { isObject } from '../../base/json';
import type { Identity } from '../../core/identity';

export type Context = Readonly<Record<string, string>>;

/** An identity as the backend sees it. */
export interface BackendIdentity extends Identity {
  /** Set if some authorities or metadata did not fit in the authorizer's 8 KB result. The rules saw them all. */
  readonly truncated?: true;
  /** Set with `usage.receipts`. `guard.settle` needs it to replace the request's cost. It is not a credential. */
  readonly receipt?: string;
}

export const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

export function encodeContext({
  principal,
  authenticator,
  authorities,
  keyId,
  metadata,
  receipt,
}: BackendIdentity): Context {
  return {
    principal,
    authenticator,
    authorities: authorities.map(encodeAuthority).join(),
    ...(keyId && { keyId }),
    metadata: new URLSearchParams(metadata).toString(),
    ...(receipt && { receipt }),
  };
}

/**
 * Builds a context of at most `maxBytes`, from whole authorities and metadata entries. The preferred authorities go in
 * first, then metadata in up to half of the remaining space, and then the other authorities.
 */
export function truncatedContext(identity: Identity, preferred: readonly string[], maxBytes: number): Context {
  const bare = { ...encodeContext({ ...identity, authorities: [], metadata: {} }), truncated: 'true' };
  let bytesLeft = maxBytes - jsonBytes(bare);
  const reserveSpace = (text: string, reserved = 0) => {
    // The text loses its two JSON quotes when it is joined to the others, and gains one separator.
    const size = jsonBytes(text) - 1;
    if (size > bytesLeft - reserved) return false;
    bytesLeft -= size;
    return true;
  };
  const takeAuthorities = (isPreferred: boolean) =>
    identity.authorities
      .filter((name) => preferred.includes(name) === isPreferred)
      .map(encodeAuthority)
      .filter((text) => reserveSpace(text));

  const first = takeAuthorities(true);
  const half = bytesLeft / 2;
  const pairs = Object.entries(identity.metadata).map((entry) => new URLSearchParams([entry]).toString());
  const metadata = pairs.filter((pair) => reserveSpace(pair, half)).join('&');
  return { ...bare, authorities: [...first, ...takeAuthorities(false)].join(), metadata };
}

export function decodeContext(context: unknown): BackendIdentity | undefined {
  if (!isObject(context)) return undefined;
  const text = (name: string) => (typeof context[name] === 'string' ? context[name] : '');
  if (!text('principal')) return undefined;
  return {
    principal: text('principal'),
    authenticator: text('authenticator'),
    authorities: text('authorities').split(',').filter(Boolean).map(decodeAuthority),
    ...(text('keyId') && { keyId: text('keyId') }),
    metadata: Object.fromEntries(new URLSearchParams(text('metadata'))),
    ...(text('receipt') && { receipt: text('receipt') }),
    ...(text('truncated') && { truncated: true }),
  };
}

/** Escapes the separator, the escape itself and control characters. */
const encodeAuthority = (authority: string): string =>
  authority.replace(/[%,]|[^ -~\u00a0-\uffff]/g, encodeURIComponent);

const decodeAuthority = (text: string): string => text.replace(/%[0-7][0-9A-F]|%C2%[89][0-9A-F]/gi, decodeURIComponent);
