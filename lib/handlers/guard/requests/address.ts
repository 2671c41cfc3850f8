// The caller's address. Each proxy adds its own peer to X-Forwarded-For, and all further left is the caller's own word.

import { isIP } from 'node:net';
import type { GatewayRequest } from '../../../core/request';

type Headers = Pick<GatewayRequest, 'headerValues'>;

/** On a server. Empty, here and below, if there is no such address. */
export const addressBehindPeer = (peer: string, request: Headers, trustedProxies: number): string =>
  trustedProxies === 0 ? peer : addressIn([...forwardedFor(request), peer], trustedProxies);

/** A load balancer tells Lambda of its peer in the header alone. */
export const addressBehindBalancer = (request: Headers, trustedProxies: number): string =>
  addressIn(forwardedFor(request), trustedProxies);

/** Behind API Gateway or a function URL, whose own peer is `sourceIp`. */
export function addressBehindGateway(
  sourceIp: string,
  host: unknown,
  request: Headers,
  trustedProxies: number,
): string {
  if (trustedProxies === 0) return sourceIp;
  // A function URL keeps only the header's first entry, which is the caller's own word.
  if (isFunctionUrl(host)) return '';
  // API Gateway adds its peer itself, and an edge-optimized API then adds AWS's own CloudFront.
  const entries = forwardedFor(request);
  const end = entries.lastIndexOf(sourceIp);
  return addressIn([...(end < 0 ? entries : entries.slice(0, end)), sourceIp], trustedProxies);
}

export const isFunctionUrl = (host: unknown): boolean => String(host).includes('.lambda-url.');

const forwardedFor = (request: Headers): string[] =>
  request
    .headerValues('x-forwarded-for')
    .flatMap((list) => list.split(','))
    .map((entry) => entry.trim());

function addressIn(chain: readonly string[], trustedProxies: number): string {
  // Some proxies add the port.
  const address = chain.at(-1 - trustedProxies)?.replace(/^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/, '$1$2') ?? '';
  return isIP(address) ? address : '';
}
