import { Backoff } from '../../base/backoff';
import { Fault } from '../../base/errors';
import { LookupCache } from '../../base/lookup-cache';
import { sha256 } from '../../base/sha256';
import { tokenPlace } from '../../config/credential-places';
import type { IntrospectionConfig } from '../../config/types';
import { type Authenticator, type Rejection, rejected } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import type { HttpCall } from '../aws/http';
import type { Secrets } from '../aws/secrets';
import { readCredential } from './credential';
import { claimsReader, EXPIRED, MALFORMED, MAX_TOKEN_LENGTH, type TokenCaller } from './tokens/claims';
import { badReply, callProvider, parseJsonReply, providerError } from './tokens/provider';

const INACTIVE = rejected('token_inactive');
/**
 * Only these statuses start a backoff. A made-up token might provoke a 400 or 500, and would then lock everyone out.
 */
const OVERLOADED = [429, 502, 503, 504];
const REFUSES_THE_CLIENT = [400, 401, 403];
const ABOUT_THE_TOKEN = /"error"\s*:\s*"(unsupported_token_type|invalid_token)"/;

/** Checks opaque tokens by asking the provider's introspection endpoint (RFC 7662). */
export function introspectionAuthenticator(
  name: string,
  config: IntrospectionConfig,
  secrets: Secrets,
  freshMs: number,
): Authenticator {
  const { url } = config;
  const place = tokenPlace(config);
  const readClaims = claimsReader(name, config);
  const readSecret = secrets.reader(config.clientSecret, (value) => value);
  const answers = new LookupCache<TokenCaller | Rejection>(freshMs, ({ kind }) => kind === 'identity');
  const backoff = new Backoff();

  async function introspect(token: string, request: GatewayRequest): Promise<TokenCaller | Rejection> {
    const { bytes, hint } = await readSecret(request);
    const post = buildForm(token, config, bytes.toString());
    const reply = await backoff.run(async () => {
      const answer = await callProvider(url, request.deadline, post);
      if (OVERLOADED.includes(answer.status)) throw providerError(url, answer.status);
      return answer;
    });
    if (reply.status === 400 && ABOUT_THE_TOKEN.test(reply.body)) return MALFORMED;
    if (hint && REFUSES_THE_CLIENT.includes(reply.status)) {
      throw new Fault('provider_error', `${providerError(url, reply.status).message}, and ${hint}`);
    }
    const claims = parseJsonReply(reply, url);
    if (typeof claims.active !== 'boolean') throw badReply(url, '"active"');
    if (!claims.active) return INACTIVE;
    // Providers also say that a refresh token is active, but it must not give access to the API.
    if ([claims.token_type, claims.token_use, claims.typ].some(isRefreshKind)) return rejected('not_an_access_token');
    return readClaims(claims, request.receivedAt);
  }

  return async (request) => {
    const token = readCredential(place, request);
    if (typeof token !== 'string') return token;
    if (token.length > MAX_TOKEN_LENGTH || !/^[!-~]+$/.test(token)) return MALFORMED;
    const answer = await answers.get(sha256(token), request.receivedAt, () => introspect(token, request));
    return answer.kind === 'identity' && answer.expiresAt <= request.receivedAt ? EXPIRED : answer;
  };
}

const isRefreshKind = (kind: unknown): boolean => typeof kind === 'string' && /^(refresh|offline)/i.test(kind);

function buildForm(
  token: string,
  { clientId, clientAuth }: IntrospectionConfig,
  secret: string,
): Pick<HttpCall, 'headers' | 'body'> {
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const form = { token, token_type_hint: 'access_token' };
  if (clientAuth === 'body') {
    return { headers, body: encodeForm({ ...form, client_id: clientId, client_secret: secret }) };
  }
  // RFC 6749 2.3.1: both halves are form-encoded before they are joined.
  const pair = [clientId, secret].map((half) => encodeForm({ '': half }).slice(1)).join(':');
  return { headers: { ...headers, authorization: `Basic ${btoa(pair)}` }, body: encodeForm(form) };
}

const encodeForm = (fields: Record<string, string>): string => new URLSearchParams(fields).toString();
