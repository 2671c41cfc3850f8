import { BoundedMap } from '../../base/bounded-map';
import { isObject, parseJson } from '../../base/json';
import { sha256 } from '../../base/sha256';
import { tokenPlace } from '../../config/credential-places';
import { listOf } from '../../config/defaults';
import { HMAC_ALGORITHMS, type JwtConfig, PUBLIC_KEY_ALGORITHMS } from '../../config/types';
import { type Authenticator, type Rejection, rejected } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import type { Secrets } from '../aws/secrets';
import { readCredential } from './credential';
import { claimsReader, MALFORMED, MAX_TOKEN_LENGTH, type TokenCaller } from './tokens/claims';
import { sharedSecret } from './tokens/shared-secret';
import { type IssuerKeys, isSignedBy } from './tokens/signature';
import { SigningKeys } from './tokens/signing-keys';

const COMPACT_FORM = /^[\w-]+\.[\w-]+\.[\w-]*$/;
const CAPACITY = 2000;

export function jwtAuthenticator(name: string, config: JwtConfig, secrets: Secrets, freshMs: number): Authenticator {
  const place = tokenPlace(config);
  // A verified token is cached no longer than the secret, so that replacing the secret takes effect in time.
  const trustMs = config.secret ? Math.min(freshMs, secrets.freshMs) : freshMs;
  const algorithms: readonly unknown[] = config.algorithms ?? (config.secret ? HMAC_ALGORITHMS : PUBLIC_KEY_ALGORITHMS);
  const keysByIssuer = buildIssuerKeys(config, secrets);
  const readClaims = claimsReader(name, config);
  const verified = new BoundedMap<{ readonly caller: TokenCaller; readonly until: number }>(CAPACITY);

  async function verify(token: string, request: GatewayRequest): Promise<TokenCaller | Rejection> {
    const [header, claims] = COMPACT_FORM.test(token) ? token.split('.', 2).map(decodePart) : [];
    if (!isObject(header) || !isObject(claims) || !['string', 'undefined'].includes(typeof header.kid)) {
      return MALFORMED;
    }
    // Check the issuer before fetching keys, so that an outage of this provider does not fail another provider's
    // tokens.
    const issuerKeys = keysByIssuer.get(claims.iss);
    if (!issuerKeys) {
      return rejected('wrong_issuer', { detail: `expected issuer ${listOf(config.issuer).join(' or ')}` });
    }
    if (!algorithms.includes(header.alg)) {
      return rejected('wrong_algorithm', { detail: `expected ${algorithms.join(' or ')}` });
    }
    if (!Number.isFinite(claims.exp)) return rejected('token_without_expiry');

    const keys = await issuerKeys.keysFor(header, request);
    for (const key of keys) if (await isSignedBy(token, header, key)) return readClaims(claims, request.receivedAt);
    if (keys.length === 0) return rejected('unknown_signing_key');
    const detail = await issuerKeys.explainMismatch?.((key) => isSignedBy(token, header, key), request);
    return rejected('bad_signature', { detail });
  }

  return (request) => {
    const token = readCredential(place, request);
    if (typeof token !== 'string') return token;
    if (token.length > MAX_TOKEN_LENGTH) return MALFORMED;
    const hash = sha256(token);
    const seen = verified.get(hash);
    if (seen && request.receivedAt < seen.until) return seen.caller;
    return verify(token, request).then((answer) => {
      if (answer.kind === 'identity' && trustMs > 0) {
        verified.set(hash, { caller: answer, until: Math.min(answer.expiresAt, request.receivedAt + trustMs) });
      }
      return answer;
    });
  };
}

const decodePart = (part: string): unknown => parseJson(Buffer.from(part, 'base64url').toString());

/** With discovery each issuer has its own keys, so that one cannot sign in another's name. */
function buildIssuerKeys({ issuer, secret, jwksUri }: JwtConfig, secrets: Secrets): ReadonlyMap<unknown, IssuerKeys> {
  const shared = secret ? sharedSecret(secret, secrets) : jwksUri && new SigningKeys('', jwksUri);
  return new Map(listOf(issuer).map((name) => [name, shared || new SigningKeys(name)]));
}
