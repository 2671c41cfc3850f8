import { Fault, invalidInput, refuseUnknownOptions } from '../../base/errors';
import { isObject, isTextList, isTextMap } from '../../base/json';
import { type IdentityTokenSettings, readTokenSettings } from '../../config/identity-token/settings';
import { parseSigningKey, type SigningKey } from '../../config/identity-token/signing-key';
import { buildIdentityClaims, buildTimeClaims, LIFE_SECONDS } from '../../handlers/authorizer/identity-token/claims';
import type { BackendIdentity } from '../../handlers/backend/context';

export interface IdentityTokenOptions {
  /** The secret itself: 32 bytes or more for HS256, or a private key in PEM for RS256 or ES256. */
  readonly secret: string | Uint8Array;
  /** @default 'keygate' */
  readonly audience?: string;
  /** @default 'keygate' */
  readonly issuer?: string;
  /**
   * Seconds from now. A negative number gives a token that has expired.
   * @default 300
   */
  readonly expiresIn?: number;
}

const DEFAULTS = readTokenSettings({ identityToken: { secret: { env: 'UNREAD' } } }) as IdentityTokenSettings;
const OPTIONS = ['secret', 'audience', 'issuer', 'expiresIn'] satisfies (keyof IdentityTokenOptions)[];

/**
 * Signs a token as the authorizer would, for the tests of a backend that checks it.
 *
 * @example
 * ```ts
 * const secret = 'a secret for tests, of 32 bytes or more';
 * const token = identityToken({ principal: 'acme', authorities: ['orders:read'] }, { secret, audience: 'orders' });
 * const response = await fetch('http://127.0.0.1:8080/orders', { headers: { 'x-keygate-identity': token } });
 * ```
 */
export function identityToken(
  identity: Pick<BackendIdentity, 'principal'> & Partial<BackendIdentity>,
  options: IdentityTokenOptions,
): string {
  if (!isObject(options as unknown)) throw invalidInput('The options must be an object, such as { secret }');
  refuseUnknownOptions(options, OPTIONS);
  const { secret, audience = DEFAULTS.audience, issuer = DEFAULTS.issuer, expiresIn = LIFE_SECONDS } = options;
  if (!Number.isInteger(expiresIn))
    throw invalidInput('expiresIn must be a whole number of seconds, such as 60 or -60');
  if (!isTextList([audience, issuer])) throw invalidInput('audience and issuer must each be one text');

  const claims = buildIdentityClaims(completeIdentity(identity), { audience, issuer });
  const exp = buildTimeClaims(Date.now(), 0).iat + expiresIn;
  // Some libraries call a token malformed, and not expired, if it ends before it was issued.
  const iat = exp - (expiresIn > 0 ? expiresIn : LIFE_SECONDS);
  return parseSecret(secret).sign(JSON.stringify({ ...claims, iat, exp }));
}

function completeIdentity(identity: Partial<BackendIdentity> | undefined): BackendIdentity {
  const { principal, authenticator = 'key', authorities = [], metadata = {} } = identity ?? {};
  if (typeof principal !== 'string' || !principal || !isTextList(authorities) || !isTextMap(metadata)) {
    throw invalidInput(
      "The identity must be like { principal: 'acme', authorities: ['read'], metadata: { tier: 'a' } }",
    );
  }
  return { ...identity, principal, authenticator, authorities, metadata };
}

function parseSecret(secret: IdentityTokenOptions['secret']): SigningKey {
  if (typeof secret !== 'string' && !ArrayBuffer.isView(secret))
    throw invalidInput('secret must be the secret itself, as text or bytes, and not the place where it is kept');
  try {
    return parseSigningKey(Buffer.from(secret), 'option');
  } catch (error) {
    throw error instanceof Fault ? invalidInput(error.message) : error;
  }
}
