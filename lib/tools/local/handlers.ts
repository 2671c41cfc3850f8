// The two ways in which the local gateway can decide on a request: as the authorizer, or as the guard.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../../config/defaults';
import { readTokenSettings } from '../../config/identity-token/settings';
import { ALLOW_ORIGIN, hasSeveralOrigins, REASON_VARIABLE, refusalResponses } from '../../config/refusal-responses';
import type { KeygateConfig } from '../../config/types';
import type { Authorizer } from '../../handlers/authorizer/build-authorizer';
import { TokenSigner } from '../../handlers/authorizer/identity-token/token-signer';
import { encodeContext } from '../../handlers/backend/context';
import { createMiddleware } from '../../handlers/guard/adapters/middleware';
import { HttpGate } from '../../handlers/guard/http-gate';
import type { IdentifiedMessage } from '../../handlers/guard/requests/node-request';
import { Gate, type Overrides } from '../../runtime/gate';
import { type RequestOptions, restEvent } from '../testing/authorizer-events';
import { type Outcome, outcomeOf } from '../testing/outcome';

export interface Caller extends Pick<Outcome, 'identity' | 'context'> {
  /** The header of `identityToken` in the config that decided, which a reload may since have replaced. */
  readonly tokenHeader?: string;
}

/** Returns the caller of an allowed request. It answers a refused request itself, and then returns undefined. */
export type GatewayHandler = (
  incoming: IncomingMessage,
  response: ServerResponse,
  request: RequestOptions,
) => Promise<Caller | undefined>;

/** Decides as a REST API does: calls the authorizer, evaluates its policy, and refuses with a gateway response. */
export function createAuthorizerHandler(authorizer: Authorizer, settings: Settings): GatewayHandler {
  const { unauthorized, forbidden, fault } = refusalResponses(settings);
  const tokenHeader = readTokenSettings(settings)?.header;
  return async (incoming, response, request) => {
    const outcome = await outcomeOf(authorizer, restEvent(request));
    if (outcome.status === 200) return { ...outcome, tokenHeader };

    const { status, headers, body } = { 401: unauthorized, 403: forbidden, 500: fault }[outcome.status];
    if (outcome.context.retryAfter) response.setHeader('retry-after', outcome.context.retryAfter);
    const { origin } = incoming.headers;
    if (origin && hasSeveralOrigins(settings)) response.setHeader(ALLOW_ORIGIN, origin);
    response.setHeader('content-type', 'application/json');
    response.writeHead(status, headers).end(body.replaceAll(REASON_VARIABLE, outcome.reason ?? ''));
    return undefined;
  };
}

/**
 * Decides with the guard's middleware, which also answers 429 and 402 and sets the rate-limit headers. A guard makes no
 * identity token, so one is signed here: the user's server must learn who called in the same way with either handler.
 */
export function createGuardHandler(config: KeygateConfig, extensions: unknown, overrides: Overrides): GatewayHandler {
  const tokenHeader = readTokenSettings(config)?.header;
  const beforeAdmission: Overrides['beforeAdmission'] = async (request) => signer?.loadKey(request);
  const gate = new Gate(config, extensions, { ...overrides, isGuard: true, beforeAdmission });
  const signer: TokenSigner | undefined = config.identityToken && new TokenSigner(gate.settings, gate.secrets);
  const middleware = createMiddleware(new HttpGate(gate));
  return async (incoming: IdentifiedMessage, response) => {
    let isAllowed = false;
    await middleware(incoming, response, () => {
      isAllowed = true;
    });
    const { identity } = incoming;
    if (!isAllowed) return undefined;
    if (!identity) return { context: {}, tokenHeader };
    // A guard has no limit on an identity's size, so nothing is left out.
    return {
      identity,
      context: signer?.buildContext(identity, undefined, Infinity) ?? encodeContext(identity),
      tokenHeader,
    };
  };
}
