// Finds the caller's IP address. Each proxy appends its own peer to X-Forwarded-For, so only the entries from trusted
// proxies count: the caller can forge any to their left. The result is '' if no address can be trusted.

import { isIP } from 'node:net';
import type { GatewayRequest } from '../../../core/request';

type Headers = Pick<GatewayRequest, 'headerValues'>;

/** Finds the address on a server, where `peer` is the socket's remote address. */
export const addressBehindPeer = (peer: string, request: Headers, trustedProxies: number): string =>
  trustedProxies === 0 ? peer : pickAddress([...readForwardedFor(request), peer], trustedProxies);

/** Finds the address in a load balancer's event, which names the balancer's peer only in the header. */
export const addressBehindBalancer = (request: Headers, trustedProxies: number): string =>
  pickAddress(readForwardedFor(request), trustedProxies);

/** Finds the address behind API Gateway or a function URL, whose own peer is `sourceIp`. */
export function addressBehindGateway(
  sourceIp: string,
  host: unknown,
  request: Headers,
  trustedProxies: number,
): string {
  if (trustedProxies === 0) return sourceIp;
  // A function URL keeps only the header's first entry, which the caller can forge.
  if (isFunctionUrl(host)) return '';
  // API Gateway appends its peer, and an edge-optimized API then appends CloudFront. Ignore entries past the peer.
  const entries = readForwardedFor(request);
  const end = entries.lastIndexOf(sourceIp);
  return pickAddress([...(end < 0 ? entries : entries.slice(0, end)), sourceIp], trustedProxies);
}

export const isFunctionUrl = (host: unknown): boolean => String(host).includes('.lambda-url.');

const readForwardedFor = (request: Headers): string[] =>
  request
    .headerValues('x-forwarded-for')
    .flatMap((list) => list.split(','))
    .map((entry) => entry.trim());

function pickAddress(chain: readonly string[], trustedProxies: number): string {
  // Some proxies add the port.
  const address = chain.at(-1 - trustedProxies)?.replace(/^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/, '$1$2') ?? '';
  return isIP(address) ? address : '';
}
