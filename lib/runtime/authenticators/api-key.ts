import { sameDigest, sha256 } from '../../base/sha256';
import { keyPlace } from '../../config/credential-places';
import type { ApiKeyConfig } from '../../config/types';
import { type Authentication, type Authenticator, type Caller, rejected } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import { classifyKey, MAX_KEY_LENGTH } from '../../table/key-format';
import { statusOf } from '../../table/key-record';
import { readCredential } from './credential';
import type { KeySource, KnownKey } from './keys/known-key';

const MALFORMED = rejected('malformed_key');
const UNKNOWN = rejected('unknown_key');

export function apiKeyAuthenticator(name: string, config: ApiKeyConfig, sources: readonly KeySource[]): Authenticator {
  const place = keyPlace(config);
  const secretHeader = config.secretHeader?.toLowerCase();
  // Each cached key keeps one identity object, so that its roles and context are worked out only once.
  const callers = new WeakMap<KnownKey, Caller>();

  function buildCaller(key: KnownKey): Caller {
    const { id: keyId, owner: principal, authorities, metadata, terms } = key;
    const identity = { principal, authenticator: name, authorities, keyId, metadata };
    const caller: Caller = { kind: 'identity', identity, terms };
    callers.set(key, caller);
    return caller;
  }

  function check(key: KnownKey, request: GatewayRequest): Authentication {
    const status = statusOf(key.state ?? 'active', key.endsAt ?? Infinity, request.receivedAt);
    const problem = status === 'active' ? findSecretProblem(key, secretHeader, request) : `key_${status}`;
    return problem ? rejected(problem, { keyId: key.id, owner: key.owner }) : (callers.get(key) ?? buildCaller(key));
  }

  /** Tries the sources in order. It stays synchronous while they answer from memory, which keeps warm requests fast. */
  function search(from: number, key: string, hash: string, request: GatewayRequest): ReturnType<Authenticator> {
    const source = sources[from];
    if (!source) return classifyKey(key) === 'mistyped' ? MALFORMED : UNKNOWN;
    const next = (known: KnownKey | undefined) =>
      known ? check(known, request) : search(from + 1, key, hash, request);
    const found = source(key, hash, request);
    return found && 'then' in found ? found.then(next) : next(found);
  }

  return (request) => {
    const key = readCredential(place, request);
    if (typeof key !== 'string') return key;
    if (key.length > MAX_KEY_LENGTH || (config.issuedOnly && classifyKey(key) !== 'issued')) return MALFORMED;
    return search(0, key, sha256(key), request);
  };
}

function findSecretProblem(
  { secretSha256 }: KnownKey,
  header: string | undefined,
  request: GatewayRequest,
): string | undefined {
  if (!secretSha256) return undefined;
  if (!header) return 'secret_header_not_configured';
  const secret = readCredential({ header }, request);
  if (typeof secret !== 'string') return secret.kind === 'rejected' ? secret.reason : 'missing_secret';
  return sameDigest(sha256(secret), secretSha256) ? undefined : 'wrong_secret';
}
