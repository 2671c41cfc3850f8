import { isIP } from 'node:net';
import type { GatewayRequest } from '../../core/request';

export const forwardedFor = (request: Pick<GatewayRequest, 'headerValues'>): string[] =>
  request
    .headerValues('x-forwarded-for')
    .flatMap((list) => list.split(','))
    .map((entry) => entry.trim());

/**
 * The caller's address in a chain that ends with the peer's. Each trusted proxy vouches for the entry before its own;
 * all further left is the caller's own word. Empty if there is no such address.
 */
export function addressIn(chain: readonly string[], trustedProxies: number): string {
  // Some proxies add the port.
  const address = chain.at(-1 - trustedProxies)?.replace(/^(?:\[(.*)\]|([\d.]+))(?::\d+)?$/, '$1$2') ?? '';
  return isIP(address) ? address : '';
}

export const addressBehind = (
  peer: string,
  request: Pick<GatewayRequest, 'headerValues'>,
  trustedProxies: number,
): string => (trustedProxies === 0 ? peer : addressIn([...forwardedFor(request), peer], trustedProxies));
