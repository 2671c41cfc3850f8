// Builds the events that a backend Lambda gets once the authorizer has allowed.
import type { APIGatewayProxyEvent, APIGatewayProxyEventV2 } from 'aws-lambda';
import type { Identity } from '../../core/identity';
import { type Context, contextOf } from '../../handlers/backend/context';
import { httpEvent, type RequestOptions, restEvent } from './authorizer-events';

export interface BackendOptions extends RequestOptions {
  /** @default - no one is identified, as on a public route */
  readonly identity?: Pick<Identity, 'principal'> & Partial<Identity>;
  readonly body?: string;
}

export function restBackendEvent(options: BackendOptions = {}): APIGatewayProxyEvent {
  const { type, methodArn, requestContext, ...request } = restEvent(options);
  const authorizer = {
    ...contextFor(options),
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

/** Payload format 2.0. */
export function httpBackendEvent(options: BackendOptions = {}): APIGatewayProxyEventV2 {
  const { type, routeArn, identitySource, requestContext, ...request } = httpEvent(options);
  const authorizer = { lambda: contextFor(options) ?? null };
  const event = {
    ...request,
    requestContext: { ...requestContext, authorizer },
    body: options.body,
    isBase64Encoded: false,
  };
  return event as APIGatewayProxyEventV2;
}

const contextFor = ({ identity }: BackendOptions): Context | undefined =>
  identity && contextOf({ authenticator: 'key', authorities: [], metadata: {}, ...identity });
