import { type JsonObject, own, valueAt } from '../../../base/json';
import { AUTHORITY_CLAIMS, listOf, metadataPaths } from '../../../config/defaults';
import type { IntrospectionConfig, JwtConfig } from '../../../config/types';
import { type Caller, type Rejection, rejected } from '../../../core/authentication';
import { principalReader } from './principal';

export const MAX_TOKEN_LENGTH = 16_384;
export const MALFORMED = rejected('malformed_token');
export const EXPIRED = rejected('token_expired');

/** An issuer's clock may run ahead of ours, so `nbf` may be this far in the future. `exp` gets no such leeway. */
const CLOCK_SKEW_MS = 30_000;

export interface TokenCaller extends Caller {
  /** Epoch milliseconds. */
  readonly expiresAt: number;
}

/** Turns the claims of a token that is known to be genuine into an identity. */
export function claimsReader(name: string, config: JwtConfig | IntrospectionConfig) {
  const audiences = config.audience ? listOf(config.audience) : undefined;
  const required = Object.entries(config.claims ?? {});
  const readPrincipal = principalReader(config.principalFrom);
  const authorityPaths = (config.authoritiesFrom ?? AUTHORITY_CLAIMS).map(listOf);
  const passedOn = metadataPaths(config);

  return (claims: JsonObject, now: number): TokenCaller | Rejection => {
    const { exp = Infinity, nbf = 0 } = claims;
    if (typeof exp !== 'number' || typeof nbf !== 'number') return MALFORMED;
    if (exp * 1000 <= now) return EXPIRED;
    if (nbf * 1000 > now + CLOCK_SKEW_MS) return rejected('token_not_yet_valid');
    if (audiences && !audiences.some((audience) => includesValue(claims.aud ?? claims.client_id, audience))) {
      return rejected('wrong_audience', { detail: `expected audience ${audiences.join(' or ')}` });
    }
    const unmet = required.find(([claim, value]) => !matchesClaim(claim, own(claims, claim), value));
    if (unmet) return rejected('wrong_claim', { detail: `expected ${unmet[0]} to be ${unmet[1]}` });
    const principal = readPrincipal(claims);
    if (typeof principal !== 'string') return principal;

    const authorities = new Set<string>();
    for (const path of authorityPaths) {
      for (const authority of parseAuthorities(valueAt(claims, path))) authorities.add(authority);
    }
    const metadata = passedOn
      .map(([key, path]) => [key, formatClaim(valueAt(claims, path))])
      .filter(([, text]) => text !== undefined);
    const identity = {
      principal,
      authenticator: name,
      authorities: [...authorities],
      metadata: Object.fromEntries(metadata),
    };
    return { kind: 'identity', identity, expiresAt: exp * 1000 };
  };
}

const includesValue = (claim: unknown, wanted: unknown): boolean =>
  claim === wanted || (Array.isArray(claim) && claim.includes(wanted));

/** RFC 6749 leaves the case of `token_type` open, and providers differ. */
const matchesClaim = (name: string, claim: unknown, wanted: unknown): boolean =>
  name === 'token_type' && typeof claim === 'string' && typeof wanted === 'string'
    ? claim.toLowerCase() === wanted.toLowerCase()
    : includesValue(claim, wanted);

/** Only a string is split at spaces, never a list's members: a group called "not admin" must not grant "admin". */
function parseAuthorities(claim: unknown): string[] {
  const members = typeof claim === 'string' ? claim.split(' ') : Array.isArray(claim) ? claim : [];
  return members.filter((member) => typeof member === 'string' && member !== '');
}

function formatClaim(claim: unknown): string | undefined {
  if (claim === undefined || claim === null) return undefined;
  return typeof claim === 'string' ? claim : JSON.stringify(claim);
}
