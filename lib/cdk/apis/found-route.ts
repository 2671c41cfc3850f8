// A route of an API, whether a CloudFormation resource makes it or an operation in an OpenAPI document.
import type { CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { Protection, Route } from '../../config/analysis/route-plan';
import type { FoundIntegration } from './identity-token/integrations';
import { readMember, readProperty, writeProperty } from './properties';

export const NO_AUTHORIZATION = 'NONE';
export const DEFERRED_AUTHORIZATION = 'set at deploy time';
export const MOCK_PREFLIGHT = 'no authorizer: CORS preflight';
export const METADATA_ROUTE = 'no authorizer: metadata';

export interface FoundRoute extends Route {
  readonly name: string;
  /** The construct that warnings about this route are added to. */
  readonly resource: IConstruct;
  /** How the gateway authorizes it so far: `NO_AUTHORIZATION`, or a word for the user such as `AWS_IAM`. */
  readonly authorization: string;
  /** Whether the user gave it this Keygate's authorizer, by `authorizerFor` or `securityScheme`. */
  readonly hasKeygate: boolean;
  /** Why it must stay open, if it must. */
  readonly exemption?: string;
  /** Why it needs the uncached authorizer whatever the rules say, if it does. */
  readonly uncachedBecause?: string;
  /** Whether the deployed path may have a prefix that this app cannot see. */
  readonly mayHavePrefix?: boolean;
  /** Whether the gateway also asks for one of its own API keys. */
  readonly needsGatewayKey?: boolean;
  /** A REST method's integration, as CDK, CloudFormation or OpenAPI spells it. */
  readonly integration?: unknown;
  /** Finds the integration so that it can be changed. A WebSocket route has no need of this. */
  findIntegration?(): FoundIntegration;
  attach(protection: Protection): void;
}

/** The authorizers that a Keygate has on one API. */
export interface Authorizers {
  authorizerId(protection: Protection): string;
  hasAuthorizer(id: unknown): boolean;
}

export function readAuthorization(resource: CfnResource): string {
  const type = readProperty(resource, 'AuthorizationType') ?? NO_AUTHORIZATION;
  return typeof type === 'string' ? type : DEFERRED_AUTHORIZATION;
}

export const isMockPreflight = (method: string, integration: unknown): boolean =>
  method === 'OPTIONS' && String(readMember(integration, 'Type')).toUpperCase() === 'MOCK';

/** Reads a route's authorization. REST methods, HTTP routes and WebSocket routes keep it in the same two properties. */
export function readRouteAuthorization(
  resource: CfnResource,
  authorizers: Authorizers,
): Pick<FoundRoute, 'resource' | 'authorization' | 'hasKeygate' | 'attach'> {
  const hasKeygate = authorizers.hasAuthorizer(readProperty(resource, 'AuthorizerId'));
  return {
    resource,
    authorization: readAuthorization(resource),
    hasKeygate,
    attach(protection) {
      writeProperty(resource, 'AuthorizationType', 'CUSTOM');
      if (!hasKeygate) writeProperty(resource, 'AuthorizerId', authorizers.authorizerId(protection));
    },
  };
}
