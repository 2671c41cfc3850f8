// Warns of whole APIs whose backends get no identity token from this app.

import { Token } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { Settings } from '../../../config/defaults';
import { buildTokenMapping, isHttpIntegration, readTokenSettings } from '../../../config/identity-token/settings';
import { warn } from '../../warnings';
import type { ApiResources } from '../api-resources';
import { readProperty } from '../properties';
import { findTargetIntegration, UNSEEN } from './integrations';

export function warnOfWebSocketBackends(api: ApiResources, settings: Settings): void {
  if (!settings.identityToken) return;
  for (const route of api.all('AWS::ApiGatewayV2::Route')) {
    const integration = findTargetIntegration(route, api);
    if (!integration || (integration !== UNSEEN && !isHttpIntegration(integration))) continue;
    warn(
      route,
      'identityToken',
      `the route ${String(readProperty(route, 'RouteKey'))}`,
      "it is a WebSocket API's, and the token from $connect expires long before a connection does",
      'Map context.authorizer.principalId yourself, and let only API Gateway reach the backend.',
    );
  }
}

/** `api` is the construct, or the text that was passed to `allowInvokeFrom`. */
export function warnOfUnseenIntegrations(keygate: IConstruct, api: IConstruct | string, settings: Settings): void {
  const header = readTokenSettings(settings)?.header;
  if (header === undefined) return;
  const describe = (kind: 'rest' | 'http') => buildTokenMapping(kind, header).join(' from ');
  warn(
    typeof api === 'string' ? keygate : api,
    'identityToken',
    `the routes of ${nameApi(api)} that are attached by hand`,
    'this app cannot see which integrations they have',
    `In each HTTP integration, map ${describe('rest')} on a REST API, or ${describe('http')} on an HTTP API.`,
  );
}

function nameApi(api: IConstruct | string): string {
  if (typeof api !== 'string') return api.node.path;
  return api === '*' || Token.isUnresolved(api) ? 'an API in allowInvokeFrom' : `the API ${api}`;
}
