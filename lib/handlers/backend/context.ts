// The identity as flat strings, which is all that API Gateway passes on, and back.

import { isObject } from '../../base/json';
import type { Identity } from '../../core/identity';

export type Context = Readonly<Record<string, string>>;

/** An identity as the backend sees it. */
export interface BackendIdentity extends Identity {
  /** Set when the 8 KB result had no room for all the authorities or metadata. The rules saw them all. */
  readonly truncated?: true;
  /** With `usage.receipts`: what `guard.settle` needs to replace the request's cost. It is no credential. */
  readonly receipt?: string;
}

export const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

export function contextOf({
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

/** Keeps whole authorities and metadata entries while they fit: the preferred authorities, the metadata, then the rest. */
export function truncatedContext(identity: Identity, preferred: readonly string[], maxBytes: number): Context {
  const bare = { ...contextOf({ ...identity, authorities: [], metadata: {} }), truncated: 'true' };
  let room = maxBytes - jsonBytes(bare);
  const fits = (text: string, reserved = 0) => {
    // Less its two quotes, plus a separator.
    const size = jsonBytes(text) - 1;
    if (size > room - reserved) return false;
    room -= size;
    return true;
  };
  const fitting = (isPreferred: boolean) =>
    identity.authorities
      .filter((name) => preferred.includes(name) === isPreferred)
      .map(encodeAuthority)
      .filter((text) => fits(text));

  const first = fitting(true);
  const half = room / 2;
  const pairs = Object.entries(identity.metadata).map((entry) => new URLSearchParams([entry]).toString());
  const metadata = pairs.filter((pair) => fits(pair, half)).join('&');
  return { ...bare, authorities: [...first, ...fitting(false)].join(), metadata };
}

export function identityIn(context: unknown): BackendIdentity | undefined {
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
