import {
  APIGatewayClient,
  type Authorizer,
  GetAuthorizersCommand,
  GetDeploymentCommand,
  GetExportCommand,
  GetIntegrationCommand,
  GetMethodCommand,
  GetResourcesCommand,
  GetRestApiCommand,
  GetStagesCommand,
  type Integration,
} from '@aws-sdk/client-api-gateway';
import { type AwsOptions, clientConfig } from '../cli/aws-session';
import { type Gaps, noneIfAbsent, READ_API, readAllPages } from './gaps';
import {
  DEFAULT_CACHE_SECONDS,
  type LiveApi,
  type LiveAuthorizer,
  type LiveIntegration,
  type LiveRoute,
  type LiveStage,
  parseExport,
  type StageVariables,
} from './live-api';

/** Throws if the API itself cannot be read. Any part of it that cannot be read is recorded in `gaps`. */
export async function readRestApi(restApiId: string, options: AwsOptions, gaps: Gaps): Promise<LiveApi> {
  const client = new APIGatewayClient(clientConfig(options));
  const api = await client.send(new GetRestApiCommand({ restApiId }));

  const embeddedIntegrations = new Map<string, Integration | undefined>();
  const routes = await gaps.attempt('The methods', READ_API, async () => {
    const resources = await readAllPages(async (position) => {
      const page = await client.send(new GetResourcesCommand({ restApiId, position, limit: 500, embed: ['methods'] }));
      return [page.items, page.position];
    });
    const found: LiveRoute[] = [];
    for (const { id, path = '/', resourceMethods = {} } of resources) {
      for (const [method, embedded] of Object.entries(resourceMethods)) {
        const {
          authorizationType = 'NONE',
          authorizerId,
          methodIntegration,
        } = embedded.authorizationType
          ? embedded
          : await client.send(new GetMethodCommand({ restApiId, resourceId: id, httpMethod: method }));
        const isMockPreflight = method === 'OPTIONS' && methodIntegration?.type === 'MOCK';
        const name = `${method} ${path}`;
        embeddedIntegrations.set(name, methodIntegration);
        found.push({ id, method, path, name, authorizationType, authorizerId, isMockPreflight });
      }
    }
    return found;
  });

  const authorizers = await gaps.attempt('The authorizers', READ_API, () =>
    readAllPages(async (position) => {
      const page = await client.send(new GetAuthorizersCommand({ restApiId, position, limit: 500 }));
      return [page.items?.map(toLiveAuthorizer), page.position];
    }),
  );

  const stages: LiveStage[] = [];
  const stageVariables: StageVariables[] = [];
  const listed = await gaps.attempt('The stages', READ_API, () => client.send(new GetStagesCommand({ restApiId })));
  for (const { stageName: name = '', deploymentId, canarySettings, variables } of listed?.item ?? []) {
    // A canary serves a share of the requests, from a deployment and with variables of its own.
    const canary = canarySettings?.percentTraffic ? canarySettings : undefined;
    stageVariables.push({ stage: name, variables });
    if (canary)
      stageVariables.push({ stage: `${name} (canary)`, variables: { ...variables, ...canary.stageVariableOverrides } });

    const served = new Map<string, boolean>();
    const wasRead = await gaps.attempt(`The deployment of the stage ${name}`, READ_API, async () => {
      for (const id of [deploymentId, canary?.deploymentId].filter(Boolean)) {
        const { apiSummary } = await client.send(
          new GetDeploymentCommand({ restApiId, deploymentId: id, embed: ['apisummary'] }),
        );
        if (!apiSummary)
          gaps.unchecked.push(`The stage ${name}: its deployment has no summary, so deploy it if in doubt`);
        for (const [path, methods] of Object.entries(apiSummary ?? {})) {
          for (const [method, { authorizationType }] of Object.entries(methods)) {
            const route = `${method} ${path}`;
            served.set(route, served.get(route) !== false && authorizationType === 'CUSTOM');
          }
        }
      }
      return true;
    });
    const format = { exportType: 'oas30', accepts: 'application/json', parameters: { extensions: 'apigateway' } };
    const exported = () =>
      client.send(new GetExportCommand({ restApiId, stageName: name, ...format })).then(parseExport);
    stages.push({ name, served: wasRead ? served : undefined, exported });
  }

  async function readIntegrations(wanted: readonly LiveRoute[]): Promise<LiveIntegration[]> {
    const integrations: LiveIntegration[] = [];
    for (const route of wanted) {
      const command = new GetIntegrationCommand({ restApiId, resourceId: route.id, httpMethod: route.method });
      const { type, requestParameters = {} } =
        embeddedIntegrations.get(route.name) ??
        (await gaps.attempt(`The integration of ${route.name}`, READ_API, () =>
          client.send(command).catch(noneIfAbsent),
        )) ??
        {};
      if (type) integrations.push({ routes: [route], type, requestParameters });
    }
    return integrations;
  }

  return {
    kind: 'rest',
    routes,
    authorizers,
    stages,
    stageVariables,
    hasDefaultEndpoint: !api.disableExecuteApiEndpoint,
    readIntegrations,
  };
}

const toLiveAuthorizer = (authorizer: Authorizer): LiveAuthorizer => ({
  id: authorizer.id ?? '',
  name: authorizer.name ?? '',
  type: authorizer.type ?? '',
  uri: authorizer.authorizerUri,
  role: authorizer.authorizerCredentials,
  cacheSeconds: authorizer.authorizerResultTtlInSeconds ?? DEFAULT_CACHE_SECONDS,
  identitySources: (authorizer.identitySource ?? '').split(/\s*,\s*/).filter(Boolean),
});
