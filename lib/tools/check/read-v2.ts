// Reads HTTP and WebSocket APIs, which API Gateway v2 serves.

import {
  ApiGatewayV2Client,
  type Authorizer,
  ExportApiCommand,
  GetApiCommand,
  GetAuthorizerCommand,
  GetAuthorizersCommand,
  GetIntegrationsCommand,
  GetRoutesCommand,
  GetStagesCommand,
} from '@aws-sdk/client-apigatewayv2';
import { isObject, type JsonObject, valueAt } from '../../base/json';
import { HTTP_METHODS } from '../../config/types';
import { type AwsOptions, clientConfig } from '../cli/aws-session';
import { type Gaps, READ_API, readAllPages } from './gaps';
import type { LiveApi, LiveAuthorizer, LiveIntegration, LiveRoute, LiveStage } from './live-api';
import { DEFAULT_CACHE_SECONDS, parseExport, parseRouteName } from './live-api';

export const listAllItems = <T>(
  call: (NextToken?: string) => Promise<{ Items?: T[]; NextToken?: string }>,
): Promise<T[]> => readAllPages((token) => call(token).then(({ Items, NextToken }) => [Items, NextToken]));

/** Throws if the API itself cannot be read. Any part of it that cannot be read is recorded in `gaps`. */
export async function readV2Api(ApiId: string, options: AwsOptions, gaps: Gaps): Promise<LiveApi> {
  const client = new ApiGatewayV2Client(clientConfig(options));
  const api = await client.send(new GetApiCommand({ ApiId }));
  const kind = api.ProtocolType === 'WEBSOCKET' ? 'websocket' : 'http';

  const routes = await gaps.attempt('The routes', READ_API, async (): Promise<LiveRoute[]> => {
    const all = await listAllItems((NextToken) => client.send(new GetRoutesCommand({ ApiId, NextToken })));
    // In a WebSocket API only $connect can have an authorizer. If that route is missing, anyone can connect.
    const guardable =
      kind === 'http' ? all : [all.find(({ RouteKey }) => RouteKey === '$connect') ?? { RouteKey: '$connect' }];
    return guardable.map(({ RouteKey: name = '', RouteId, AuthorizationType = 'NONE', AuthorizerId, Target }) => ({
      ...parseRouteName(name),
      name,
      id: RouteId,
      authorizationType: AuthorizationType,
      authorizerId: AuthorizerId,
      target: Target,
    }));
  });
  const inUse = new Set(routes?.flatMap(({ authorizerId }) => authorizerId || []));
  const authorizers = await gaps.attempt<Partial<Authorizer>[]>('The authorizers', READ_API, () =>
    // If listing the authorizers fails, it is enough to read those that the routes use.
    listAllItems((NextToken) => client.send(new GetAuthorizersCommand({ ApiId, NextToken }))).catch(() =>
      Promise.all([...inUse].map((AuthorizerId) => client.send(new GetAuthorizerCommand({ ApiId, AuthorizerId })))),
    ),
  );

  const stages: LiveStage[] = [];
  const all = await gaps.attempt('The stages', READ_API, () =>
    listAllItems((NextToken) => client.send(new GetStagesCommand({ ApiId, NextToken }))),
  );
  for (const { StageName: name = '', AutoDeploy, DeploymentId, LastDeploymentStatusMessage = '' } of all ?? []) {
    const isCurrent = AutoDeploy && !/fail|unable/i.test(LastDeploymentStatusMessage);
    if (isCurrent || !DeploymentId) continue;
    if (kind === 'websocket') {
      gaps.unchecked.push(
        `The stage ${name}: AWS does not say what a WebSocket stage serves, so deploy it if in doubt`,
      );
      stages.push({ name });
      continue;
    }
    const format = { Specification: 'OAS30', OutputType: 'JSON', IncludeExtensions: true };
    const document = await gaps.attempt(`The deployment of the stage ${name}`, READ_API, () =>
      client.send(new ExportApiCommand({ ApiId, StageName: name, ...format })).then(parseExport),
    );
    stages.push({ name, ...(document && { served: parseExportedRoutes(document), exported: async () => document }) });
  }

  async function readIntegrations(wanted: readonly LiveRoute[]): Promise<LiveIntegration[]> {
    const listed = await gaps.attempt('The integrations', READ_API, () =>
      listAllItems((NextToken) => client.send(new GetIntegrationsCommand({ ApiId, NextToken }))),
    );
    return (listed ?? []).flatMap(({ IntegrationId: id, IntegrationType: type = '', RequestParameters = {} }) => {
      const users = wanted.filter(({ target }) => target === `integrations/${id}`);
      return users.length > 0 ? { id, routes: users, type, requestParameters: RequestParameters } : [];
    });
  }

  return {
    kind,
    routes,
    authorizers: authorizers?.map((authorizer) => toLiveAuthorizer(authorizer, kind)),
    stages,
    stageVariables: (all ?? [])
      .filter(({ AutoDeploy, DeploymentId }) => AutoDeploy || DeploymentId)
      .map(({ StageName: stage = '', StageVariables: variables }) => ({ stage, variables })),
    hasDefaultEndpoint: !api.DisableExecuteApiEndpoint,
    readIntegrations,
  };
}

function toLiveAuthorizer(authorizer: Partial<Authorizer>, kind: LiveApi['kind']): LiveAuthorizer {
  const { IdentitySource: identitySources = [], AuthorizerResultTtlInSeconds: seconds = DEFAULT_CACHE_SECONDS } =
    authorizer;
  return {
    id: authorizer.AuthorizerId ?? '',
    name: authorizer.Name ?? '',
    type: authorizer.AuthorizerType ?? '',
    uri: authorizer.AuthorizerUri,
    role: authorizer.AuthorizerCredentialsArn,
    cacheSeconds: kind === 'http' && identitySources.length > 0 ? seconds : 0,
    identitySources,
    hasSimpleResponses: authorizer.EnableSimpleResponses,
    payloadVersion: authorizer.AuthorizerPayloadFormatVersion,
  };
}

function parseExportedRoutes(document: JsonObject): Map<string, boolean> {
  const isLambda = (scheme: string) =>
    /^request$/i.test(
      String(valueAt(document, ['components', 'securitySchemes', scheme, 'x-amazon-apigateway-authorizer', 'type'])),
    );
  const routes = new Map<string, boolean>();
  for (const [path, operations] of Object.entries(document.paths as JsonObject)) {
    for (const [verb, operation] of Object.entries(isObject(operations) ? operations : {})) {
      const method =
        verb === 'x-amazon-apigateway-any-method' ? 'ANY' : HTTP_METHODS.find((known) => known === verb.toUpperCase());
      if (!method || !isObject(operation)) continue;
      const schemes = [operation.security].flat().flatMap((entry) => (isObject(entry) ? Object.keys(entry) : []));
      routes.set(path === '/$default' ? '$default' : `${method} ${path}`, schemes.some(isLambda));
    }
  }
  return routes;
}
