// The two ways in which the local gateway can decide on a request: as the authorizer, or as the guard.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../../config/defaults';
import { ALLOW_ORIGIN, hasSeveralOrigins, REASON_VARIABLE, refusalResponses } from '../../config/refusal-responses';
import type { Authorizer } from '../../handlers/authorizer/build-authorizer';
import { encodeContext } from '../../handlers/backend/context';
import { createMiddleware } from '../../handlers/guard/adapters/middleware';
import { HttpGate } from '../../handlers/guard/http-gate';
import type { IdentifiedMessage } from '../../handlers/guard/requests/node-request';
import type { Gate } from '../../runtime/gate';
import { type RequestOptions, restEvent } from '../testing/authorizer-events';
import { type Outcome, outcomeOf } from '../testing/outcome';

export type Caller = Pick<Outcome, 'identity' | 'context'>;

/** Returns the caller of an allowed request. It answers a refused request itself, and then returns undefined. */
export type GatewayHandler = (
  incoming: IncomingMessage,
  response: ServerResponse,
  request: RequestOptions,
) => Promise<Caller | undefined>;

/** Decides as a REST API does: calls the authorizer, evaluates its policy, and refuses with a gateway response. */
export function createAuthorizerHandler(authorizer: Authorizer, settings: Settings): GatewayHandler {
  const { unauthorized, forbidden, fault } = refusalResponses(settings);
  return async (incoming, response, request) => {
    const outcome = await outcomeOf(authorizer, restEvent(request));
    if (outcome.status === 200) return outcome;

    const { status, headers, body } = { 401: unauthorized, 403: forbidden, 500: fault }[outcome.status];
    if (outcome.context.retryAfter) response.setHeader('retry-after', outcome.context.retryAfter);
    const { origin } = incoming.headers;
    if (origin && hasSeveralOrigins(settings)) response.setHeader(ALLOW_ORIGIN, origin);
    response.setHeader('content-type', 'application/json');
    response.writeHead(status, headers).end(body.replaceAll(REASON_VARIABLE, outcome.reason ?? ''));
    return undefined;
  };
}

/** Decides with the guard's middleware, which also answers 429 and 402 and sets the rate-limit headers. */
export function createGuardHandler(gate: Gate): GatewayHandler {
  const middleware = createMiddleware(new HttpGate(gate));
  return async (incoming: IdentifiedMessage, response) => {
    let isAllowed = false;
    await middleware(incoming, response, () => {
      isAllowed = true;
    });
    const { identity } = incoming;
    return isAllowed ? { identity, context: identity ? encodeContext(identity) : {} } : undefined;
  };
}
