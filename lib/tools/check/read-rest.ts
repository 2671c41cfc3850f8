import {
  APIGatewayClient,
  type Authorizer,
  GetAuthorizersCommand,
  GetDeploymentCommand,
  GetMethodCommand,
  GetResourcesCommand,
  GetRestApiCommand,
  GetStagesCommand,
} from '@aws-sdk/client-api-gateway';
import type { AwsOptions } from '../cli/aws-session';
import { clientConfig } from '../cli/aws-session';
import type { AwsCommand } from './commands';
import type { LiveApi, LiveAuthorizer, LiveRoute, LiveStage, Mending } from './live-api';
import { DEFAULT_CACHE_SECONDS } from './live-api';
import { allPages, type Reading } from './reading';

const READ = 'apigateway:GET';
/** Throws if the API itself cannot be read. */
export async function readRestApi(restApiId: string, options: AwsOptions, reading: Reading): Promise<LiveApi> {
  const client = new APIGatewayClient(clientConfig(options));
  const api = await client.send(new GetRestApiCommand({ restApiId }));

  const routes = await reading.attempt('The methods', READ, async () => {
    const resources = await allPages(async (position) => {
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
        found.push({ id, method, path, name: `${method} ${path}`, authorizationType, authorizerId, isMockPreflight });
      }
    }
    return found;
  });

  const authorizers = await reading.attempt('The authorizers', READ, () =>
    allPages(async (position) => {
      const page = await client.send(new GetAuthorizersCommand({ restApiId, position, limit: 500 }));
      return [page.items?.map(authorizerOf), page.position];
    }),
  );

  const stages: LiveStage[] = [];
  const listed = await reading.attempt('The stages', READ, () => client.send(new GetStagesCommand({ restApiId })));
  for (const { stageName: name = '', deploymentId, canarySettings } of listed?.item ?? []) {
    const served = new Map<string, boolean>();
    const wasRead = await reading.attempt(`The deployment of the stage ${name}`, READ, async () => {
      // A canary serves a share of the requests from a deployment of its own.
      for (const id of [deploymentId, canarySettings?.percentTraffic ? canarySettings.deploymentId : undefined].filter(
        Boolean,
      )) {
        const { apiSummary } = await client.send(
          new GetDeploymentCommand({ restApiId, deploymentId: id, embed: ['apisummary'] }),
        );
        if (!apiSummary)
          reading.unchecked.push(`The stage ${name}: its deployment has no summary, so deploy it if in doubt`);
        for (const [path, methods] of Object.entries(apiSummary ?? {})) {
          for (const [method, { authorizationType }] of Object.entries(methods)) {
            served.set(
              `${method} ${path}`,
              served.get(`${method} ${path}`) !== false && authorizationType === 'CUSTOM',
            );
          }
        }
      }
      return true;
    });
    stages.push({ name, served: wasRead ? served : undefined });
  }
  return {
    kind: 'rest',
    routes,
    authorizers,
    stages,
    hasDefaultEndpoint: !api.disableExecuteApiEndpoint,
    mend: mending(restApiId),
  };
}

const authorizerOf = (authorizer: Authorizer): LiveAuthorizer => ({
  id: authorizer.id ?? '',
  name: authorizer.name ?? '',
  type: authorizer.type ?? '',
  uri: authorizer.authorizerUri,
  role: authorizer.authorizerCredentials,
  cacheSeconds: authorizer.authorizerResultTtlInSeconds ?? DEFAULT_CACHE_SECONDS,
  identitySources: (authorizer.identitySource ?? '').split(/\s*,\s*/).filter(Boolean),
});

function mending(apiId: string): Mending {
  const command = (action: string, flags: AwsCommand['flags']) => ({
    action: `apigateway ${action}`,
    flags: { 'rest-api-id': apiId, ...flags },
  });
  const replacing = (values: Readonly<Record<string, string>>) =>
    JSON.stringify(Object.entries(values).map(([name, value]) => ({ op: 'replace', path: `/${name}`, value })));
  return {
    createAuthorizer: (uri) =>
      command('create-authorizer', {
        name: 'keygate',
        type: 'REQUEST',
        'authorizer-uri': uri,
        'authorizer-result-ttl-in-seconds': '0',
        query: 'id',
        output: 'text',
      }),
    resetAuthorizer: ({ id, type }) =>
      command('update-authorizer', {
        'authorizer-id': id,
        'patch-operations': replacing({
          ...(type !== 'REQUEST' && { type: 'REQUEST' }),
          authorizerResultTtlInSeconds: '0',
          identitySource: '',
        }),
      }),
    attach: ({ id, method }, authorizer) =>
      command('update-method', {
        'resource-id': id,
        'http-method': method,
        'patch-operations':
          typeof authorizer === 'string'
            ? replacing({ authorizationType: 'CUSTOM', authorizerId: authorizer })
            : {
                shell: `op=replace,path=/authorizationType,value=CUSTOM op=replace,path=/authorizerId,value=${authorizer.shell}`,
              },
      }),
    deploy: (stage) => command('create-deployment', { 'stage-name': stage }),
    disableDefaultEndpoint: () =>
      command('update-rest-api', { 'patch-operations': replacing({ disableExecuteApiEndpoint: 'true' }) }),
  };
}
