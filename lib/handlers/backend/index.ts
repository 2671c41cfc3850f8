import { isObject } from '../../base/json';
import { type BackendIdentity, decodeContext } from './context';

export type { BackendIdentity as Identity } from './context';

export interface RefusalResponse {
  statusCode: 401 | 403;
  headers: Record<string, string>;
  body: string;
}

/**
 * Returns who called, from the event of a REST, HTTP or WebSocket API's Lambda. It returns undefined if the authorizer
 * identified no one, as on a public route.
 * @example
 * ```ts
 * export const handler = async (event: unknown) => ({
 *   statusCode: 200,
 *   body: `Hello, ${identityOf(event)?.principal ?? 'stranger'}`,
 * });
 * ```
 */
export function identityOf(event: unknown): BackendIdentity | undefined {
  const authorizer = isObject(event) && isObject(event.requestContext) && event.requestContext.authorizer;
  return isObject(authorizer) ? decodeContext(authorizer.lambda ?? authorizer) : undefined;
}

/**
 * Wraps a handler so that it runs only for a caller who has all of `authorities`; `[]` asks only for an identity. It
 * answers 401 where there is no identity, so a route that lost its authorizer stays closed.
 * @example
 * ```ts
 * export const handler = requireAuthority('orders:read', async (_event, _context, identity) => ({
 *   statusCode: 200,
 *   body: JSON.stringify(await listOrders(identity.principal)),
 * }));
 * ```
 */
export function requireAuthority<Event, Context, Result>(
  authorities: string | readonly string[],
  handler: (event: Event, context: Context, identity: BackendIdentity) => Result | Promise<Result>,
): (event: Event, context?: Context) => Promise<Result | RefusalResponse> {
  const needed = [authorities].flat();
  if (typeof handler !== 'function' || !needed.every((name) => typeof name === 'string' && name !== '')) {
    throw new TypeError(
      "requireAuthority takes an authority or a list, then a handler: requireAuthority(['orders:read'], handler)",
    );
  }
  return async (event, context) => {
    const identity = identityOf(event);
    if (!identity) return refusal(401, { message: 'Unauthorized' });
    if (!needed.every((name) => identity.authorities.includes(name))) {
      return refusal(403, { message: 'Forbidden', reason: 'missing_authority' });
    }
    return handler(event, context as Context, identity);
  };
}

const refusal = (statusCode: 401 | 403, body: object): RefusalResponse => ({
  statusCode,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
});
