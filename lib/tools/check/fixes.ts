import type { AwsCommand, Word } from './commands';
import type { LiveApi, LiveAuthorizer, LiveRoute } from './live-api';
import type { MappingFlaw } from './token-mapping';

/** Builds the AWS CLI commands that fix findings. REST APIs take other commands than HTTP and WebSocket APIs. */
export interface Fixes {
  createAuthorizer(uri: Word): AwsCommand;
  /** Makes it a REQUEST authorizer that has no cache and no identity source, and that answers with a policy. */
  resetAuthorizer(authorizer: LiveAuthorizer): AwsCommand;
  attach(route: LiveRoute, authorizerId: Word): AwsCommand;
  /** Maps the identity token to its header, and keeps the mappings of everything else. */
  mapToken(flaw: MappingFlaw, format: (command: AwsCommand) => string): AwsCommand;
  deploy(stage: string): AwsCommand;
  disableDefaultEndpoint(): AwsCommand;
}

export const createFixes = (apiId: string, kind: LiveApi['kind']): Fixes =>
  kind === 'rest' ? restFixes(apiId) : v2Fixes(apiId, kind);

function restFixes(apiId: string): Fixes {
  const command = (action: string, flags: AwsCommand['flags']) => ({
    action: `apigateway ${action}`,
    flags: { 'rest-api-id': apiId, ...flags },
  });
  const formatPatch = (values: Readonly<Record<string, string>>) =>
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
        'patch-operations': formatPatch({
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
            ? formatPatch({ authorizationType: 'CUSTOM', authorizerId: authorizer })
            : {
                shell: `op=replace,path=/authorizationType,value=CUSTOM op=replace,path=/authorizerId,value=${authorizer.shell}`,
              },
      }),
    mapToken: ({ integration: { routes, requestParameters }, mapping: [name, value], conflicts }) =>
      command('update-integration', {
        'resource-id': routes[0]?.id,
        'http-method': routes[0]?.method,
        'patch-operations': JSON.stringify([
          ...conflicts
            .filter((other) => other !== name)
            .map((other) => ({ op: 'remove', path: `/requestParameters/${other}` })),
          { op: name in requestParameters ? 'replace' : 'add', path: `/requestParameters/${name}`, value },
        ]),
      }),
    deploy: (stage) => command('create-deployment', { 'stage-name': stage }),
    disableDefaultEndpoint: () =>
      command('update-rest-api', { 'patch-operations': formatPatch({ disableExecuteApiEndpoint: 'true' }) }),
  };
}

function v2Fixes(apiId: string, kind: LiveApi['kind']): Fixes {
  const command = (action: string, flags: AwsCommand['flags']) => ({
    action: `apigatewayv2 ${action}`,
    flags: { 'api-id': apiId, ...flags },
  });
  const uncached = {
    'identity-source': '[]',
    ...(kind === 'http' && {
      'authorizer-result-ttl-in-seconds': '0',
      'authorizer-payload-format-version': '2.0',
      'no-enable-simple-responses': true as const,
    }),
  };
  return {
    createAuthorizer: (uri) =>
      command('create-authorizer', {
        name: 'keygate',
        'authorizer-type': 'REQUEST',
        'authorizer-uri': uri,
        ...uncached,
        query: 'AuthorizerId',
        output: 'text',
      }),
    resetAuthorizer: ({ id }) => command('update-authorizer', { 'authorizer-id': id, ...uncached }),
    attach: ({ id, name }, authorizer) =>
      command(id ? 'update-route' : 'create-route', {
        ...(id ? { 'route-id': id } : { 'route-key': name }),
        'authorization-type': 'CUSTOM',
        'authorizer-id': authorizer,
      }),
    mapToken({ integration: { id, requestParameters }, mapping, conflicts }, format) {
      // An empty value removes a mapping.
      const changes = JSON.stringify(Object.fromEntries([...conflicts.map((name) => [name, '']), mapping]));
      // The other mappings are sent again so that none is lost. The command reads them itself, as they may hold secrets.
      const readMerged = command('get-integration', {
        'integration-id': id,
        query: `merge(RequestParameters, \`${changes}\`)`,
        output: 'json',
      });
      const hasOthers = Object.keys(requestParameters).some((name) => !conflicts.includes(name));
      return command('update-integration', {
        'integration-id': id,
        'request-parameters': hasOthers ? { shell: `"$(${format(readMerged)})"` } : changes,
      });
    },
    deploy: (stage) => command('create-deployment', { 'stage-name': stage }),
    disableDefaultEndpoint: () => command('update-api', { 'disable-execute-api-endpoint': true }),
  };
}
