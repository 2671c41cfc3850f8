import type { IdentityTokenSettings } from '../../../config/identity-token/settings';
import type { BackendIdentity } from '../../backend/context';

/** How long a token lives beyond the time for which the gateway may cache it. */
export const LIFE_SECONDS = 300;

/** What a token says of its caller. Members that do not apply are undefined, which JSON leaves out. */
export function buildIdentityClaims(
  identity: BackendIdentity,
  { issuer, audience }: Pick<IdentityTokenSettings, 'issuer' | 'audience'>,
) {
  const { principal, authorities, authenticator, keyId, metadata, truncated, receipt } = identity;
  const hasMetadata = Object.keys(metadata).length > 0;
  return {
    iss: issuer,
    aud: audience,
    sub: principal,
    authorities,
    authenticator,
    keyId,
    metadata: hasMetadata ? metadata : undefined,
    truncated,
    receipt,
  };
}

/** `now` is in epoch milliseconds, and the claims are in seconds. */
export function buildTimeClaims(now: number, gatewaySeconds: number): { iat: number; exp: number } {
  const iat = Math.floor(now / 1000);
  return { iat, exp: iat + gatewaySeconds + LIFE_SECONDS };
}
