import {
  AuthorizationType,
  HttpIntegration,
  LambdaIntegration,
  CfnAuthorizer as RestAuthorizer,
} from 'aws-cdk-lib/aws-apigateway';
import {
  CfnAuthorizer as HttpAuthorizer,
  HttpMethod,
  HttpRoute,
  HttpRouteKey,
  ParameterMapping,
} from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpLambdaIntegration, HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { buildTokenMapping } from '../../../lib/config/identity-token/settings';
import { TOKEN_HEADER } from './configs';
import { CACHE_HEADER } from './functions/probe-authorizer';
import { addFunction, addHttpApi, addRestApi } from './parts';

const CACHE_SECONDS = 300;
const HEADER = `request.header.${CACHE_HEADER}`;

/**
 * Each guards the paths under its name, and `plain` all others too. One with `sources` is cached.
 * One that `isMapped` leads to the HTTP backend, with the identity token's mapping.
 */
const AUTHORIZERS = {
  plain: {},
  cached: { sources: [HEADER] },
  addressed: { sources: [HEADER, 'context.identity.sourceIp'] },
  mapped: { isMapped: true },
  simple: { isSimple: true },
  'simple-cached': { isSimple: true, sources: [HEADER] },
};

/** A REST API and an HTTP API with no Keygate, whose authorizers echo what they are sent. */
export function addProbeApis(stack, backend, backendUrl) {
  // Longer than any gateway is expected to wait.
  const probe = addFunction(stack, 'probe-authorizer', { seconds: 50 });
  const authorizerUri = stack.formatArn({
    service: 'apigateway',
    account: 'lambda',
    resource: `path/2015-03-31/functions/${probe.functionArn}/invocations`,
  });
  const [rest, http] = [addRestApi(stack, 'probe REST'), addHttpApi(stack, 'probe HTTP')];
  for (const [name, id] of Object.entries({ Rest: rest.restApiId, Http: http.apiId })) {
    probe.addPermission(name, {
      principal: new ServicePrincipal('apigateway.amazonaws.com'),
      sourceArn: stack.formatArn({ service: 'execute-api', resource: id, resourceName: 'authorizers/*' }),
    });
  }
  for (const [name, { sources = [], isSimple = false, isMapped = false }] of Object.entries(AUTHORIZERS)) {
    const shared = { name, authorizerUri, authorizerResultTtlInSeconds: sources.length > 0 ? CACHE_SECONDS : 0 };
    const integrations = isMapped ? buildMappedIntegrations(backendUrl) : buildLambdaIntegrations(backend);
    addHttpRoutes(http, integrations.http, shared, sources, isSimple);
    if (!isSimple) addRestRoutes(rest, integrations.rest, shared, sources);
  }
}

const buildLambdaIntegrations = (backend) => ({
  rest: () => new LambdaIntegration(backend, { allowTestInvoke: false }),
  http: () => new HttpLambdaIntegration('Backend', backend),
});

const buildMappedIntegrations = (url) => ({
  rest: () =>
    new HttpIntegration(url, {
      options: { requestParameters: Object.fromEntries([buildTokenMapping('rest', TOKEN_HEADER)]) },
    }),
  http: () =>
    new HttpUrlIntegration('Backend', url, {
      parameterMapping: new ParameterMapping().custom(...buildTokenMapping('http', TOKEN_HEADER)),
    }),
});

function addRestRoutes(api, buildIntegration, shared, sources) {
  const { ref } = new RestAuthorizer(api, `Authorizer-${shared.name}`, {
    ...shared,
    restApiId: api.restApiId,
    type: 'REQUEST',
    identitySource: sources.map((source) => source.replace(/^request/, 'method.request')).join() || undefined,
  });
  const parent = shared.name === 'plain' ? api.root : api.root.addResource(shared.name);
  parent.addResource('{proxy+}').addMethod('ANY', buildIntegration(), {
    authorizer: { authorizerId: ref, authorizationType: AuthorizationType.CUSTOM },
  });
}

function addHttpRoutes(api, buildIntegration, shared, sources, enableSimpleResponses) {
  const { ref } = new HttpAuthorizer(api, `Authorizer-${shared.name}`, {
    ...shared,
    apiId: api.apiId,
    authorizerType: 'REQUEST',
    authorizerPayloadFormatVersion: '2.0',
    enableSimpleResponses,
    identitySource: sources.map((source) => `$${source}`),
  });
  const route = HttpRouteKey.with(`/${shared.name}/{proxy+}`, HttpMethod.ANY);
  for (const routeKey of shared.name === 'plain' ? [route, HttpRouteKey.DEFAULT] : [route]) {
    new HttpRoute(api, routeKey.key, {
      httpApi: api,
      routeKey,
      integration: buildIntegration(),
      authorizer: { bind: () => ({ authorizerId: ref, authorizationType: 'CUSTOM' }) },
    });
  }
}
