import { Fault } from '../../../base/errors';
import { isObject, type JsonObject, parseJson } from '../../../base/json';
import { isTrustedUrl } from '../../../base/urls';
import { type HttpCall, type HttpReply, send } from '../../aws/http';

/** Calls an identity provider. A failed connection is retried once, but an HTTP error is not. */
export function callProvider(
  url: string,
  deadline: number,
  post?: Pick<HttpCall, 'headers' | 'body'>,
): Promise<HttpReply> {
  if (!isTrustedUrl(url)) {
    throw new Fault('misconfigured', "An identity provider's URL must be https, or http on loopback");
  }
  const headers = { accept: 'application/json', 'user-agent': 'keygate', ...post?.headers };
  return send({ peer: describePeer(url), url: new URL(url), headers, body: post?.body, deadline, attempts: 2 });
}

/** Fetches an issuer's OpenID configuration. */
export async function discover(issuer: string, deadline: number): Promise<{ url: string; document: JsonObject }> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const document = parseJsonReply(await callProvider(url, deadline), url);
  if (document.issuer === issuer) return { url, document };
  throw new Fault('bad_reply', `${url} names another issuer than ${issuer}; correct issuer, or set jwksUri`);
}

export function parseJsonReply(reply: HttpReply, url: string): JsonObject {
  if (reply.status !== 200) throw providerError(url, reply.status);
  const value = parseJson(reply.body);
  if (!isObject(value)) throw badReply(url, 'a JSON object');
  return value;
}

export const providerError = (url: string, status: number): Fault =>
  new Fault('provider_error', `${describePeer(url)} answered ${status}`);

export const badReply = (url: string, wanted: string): Fault =>
  new Fault('bad_reply', `${describePeer(url)} did not answer with ${wanted}`);

/** The URL for error messages. The query is left out, since it might contain a secret. */
const describePeer = (url: string): string => url.replace(/[?#].*/s, '');
