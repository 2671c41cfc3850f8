// Builds the events that a backend Lambda gets once the authorizer has allowed the request.
import type { APIGatewayProxyEvent, APIGatewayProxyEventV2 } from 'aws-lambda';
import type { Identity } from '../../core/identity';
import { type Context, encodeContext } from '../../handlers/backend/context';
import { httpEvent, type RequestOptions, restEvent } from './authorizer-events';

export interface BackendOptions extends RequestOptions {
  /** @default - no one is identified, as on a public route */
  readonly identity?: Pick<Identity, 'principal'> & Partial<Identity>;
  readonly body?: string;
}

/**
 * Builds the event that a REST API sends to your Lambda, with the caller's identity in the authorizer's context.
 *
 * @example
 * ```ts
 * const identity = { principal: 'acme', authorities: ['orders:read'] };
 * const response = await handler(restBackendEvent({ path: '/orders', identity }));
 * ```
 */
export function restBackendEvent(options: BackendOptions = {}): APIGatewayProxyEvent {
  const { type, methodArn, requestContext, ...request } = restEvent(options);
  const authorizer = {
    ...buildContext(options),
    principalId: options.identity?.principal ?? 'anonymous',
    integrationLatency: 1,
  };
  const event = {
    ...request,
    requestContext: { ...requestContext, authorizer },
    body: options.body ?? null,
    isBase64Encoded: false,
  };
  return event as APIGatewayProxyEvent;
}

/**
 * Builds the event that an HTTP API sends to your Lambda, in payload format 2.0, with the caller's identity.
 *
 * @example
 * ```ts
 * const request = httpBackendEvent({ method: 'POST', path: '/orders', body: '{}', identity: { principal: 'acme' } });
 * const response = await handler(request);
 * ```
 */
export function httpBackendEvent(options: BackendOptions = {}): APIGatewayProxyEventV2 {
  const { type, routeArn, identitySource, requestContext, ...request } = httpEvent(options);
  const authorizer = { lambda: buildContext(options) ?? null };
  const event = {
    ...request,
    requestContext: { ...requestContext, authorizer },
    body: options.body,
    isBase64Encoded: false,
  };
  return event as APIGatewayProxyEventV2;
}

const buildContext = ({ identity }: BackendOptions): Context | undefined =>
  identity && encodeContext({ authenticator: 'key', authorities: [], metadata: {}, ...identity });
