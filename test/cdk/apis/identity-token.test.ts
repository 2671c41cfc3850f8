import { Fn, Lazy } from 'aws-cdk-lib';
import * as rest from 'aws-cdk-lib/aws-apigateway';
import * as v2 from 'aws-cdk-lib/aws-apigatewayv2';
import * as integrations from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { NetworkLoadBalancer } from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import { PrivateDnsNamespace } from 'aws-cdk-lib/aws-servicediscovery';
import { Keygate } from '../../../lib/cdk';
import { addRoute, httpBackend, newStack, protectedApi, synth } from '../../support/synth';

const BACKEND = 'https://backend.invalid';
const INTEGRATION = 'x-amazon-apigateway-integration';
const REST = { 'integration.request.header.x-keygate-identity': 'context.authorizer.identityToken' };
const HTTP = { 'overwrite:header.x-keygate-identity': '$context.authorizer.identityToken' };
const OWN = { 'integration.request.header.a': "'1'" };
const identityToken = { secret: { secretsManager: 'keygate/identity' } };

const listMappings = ({ all }) =>
  [...all('ApiGateway::Method').map((method) => method.Integration), ...all('ApiGatewayV2::Integration')].map(
    (integration) => integration.RequestParameters,
  );

function synthesize(build) {
  const stack = newStack();
  build(stack, new Keygate(stack, 'Auth', { identityToken }));
  const result = synth(stack);
  const warnings = result.warnings.filter((text) => text.includes('cdk-keygate:identityToken'));
  return { ...result, mappings: listMappings(result), warnings };
}

const protect = (Api, arrange) =>
  synthesize((stack, auth) => {
    const api = new Api(stack, 'Api');
    auth.protect(api);
    arrange(api, stack, auth);
  });
const addMethod = (api, options, method = 'GET') =>
  api.root.addMethod(method, new rest.HttpIntegration(BACKEND, { options })).node.defaultChild;

describe.each([
  ['rest', rest.RestApi, REST],
  ['http', v2.HttpApi, HTTP],
])('on a %s API', (kind, Api, mapping) => {
  test('guarded and public routes get the mapping, but only when it is asked for', () => {
    const rules = [{ path: '/health', access: 'public' }, { path: '/**' }];
    const routes = ['GET /health', 'GET /orders'];
    expect(listMappings(protectedApi(kind, routes, { identityToken, rules }))).toEqual([mapping, mapping]);
    expect(listMappings(protectedApi(kind, routes, { rules }))).toEqual([undefined, undefined]);
  });

  test('authorizerFor maps its own routes alone', () => {
    const { mappings, warnings } = synthesize((stack, auth) => {
      const api = new Api(stack, 'Api');
      addRoute(api, 'GET /a', { authorizer: auth.authorizerFor(api) });
      addRoute(api, 'GET /b');
    });
    expect([mappings, warnings]).toEqual([[mapping, undefined], []]);
  });
});

describe('a REST method', () => {
  test('gets none if it is a mock, calls AWS, or keeps another authorizer', () => {
    const { mappings, warnings } = protect(rest.RestApi, (api, _, auth) => {
      api.root.addMethod('GET', new rest.MockIntegration());
      api.root.addMethod('PUT', new rest.LambdaIntegration(auth.function));
      api.root.addMethod('POST', new rest.AwsIntegration({ service: 'sqs', path: 'queue' }));
      addRoute(api, 'GET /iam', { authorizationType: rest.AuthorizationType.IAM });
    });
    expect([mappings, warnings]).toEqual([Array(4).fill(undefined), []]);
  });

  test('keeps its own mappings, overrides and deletions, and the objects that they came in', () => {
    const more = { 'integration.request.header.b': "'2'" };
    const override = Object.freeze({ RequestParameters: Object.freeze(more), TimeoutInMillis: 900 });
    const { mappings, all } = protect(rest.RestApi, (api) => {
      addMethod(api, { requestParameters: OWN }).addPropertyOverride('Integration', override);
      addMethod(api, { requestParameters: OWN }, 'PUT').addPropertyDeletionOverride('Integration.RequestParameters');
    });
    expect(mappings).toEqual([{ ...OWN, ...more, ...REST }, REST]);
    expect(all('ApiGateway::Method')[0].Integration).toMatchObject({ TimeoutInMillis: 900, Uri: BACKEND });
  });

  test.each([
    [{ requestParameters: { 'integration.request.header.X-Keygate-Identity': "'me'" } }, 'own request parameter'],
    [{ requestTemplates: { 'a/b': '#set($context.requestOverride.header.x-keygate-identity = 1)' } }, 'template'],
    [{ requestParameters: Lazy.any({ produce: () => OWN }) }, 'cannot read'],
  ])('that cannot be mapped gets a warning: %#', (options, cause) => {
    const { mappings, warnings } = protect(rest.RestApi, (api) => addMethod(api, options));
    expect(JSON.stringify(mappings)).not.toContain('identityToken');
    expect(warnings).toEqual([expect.stringContaining(cause)]);
  });

  test('that has the mapping already is left as it is', () => {
    const own = { 'integration.request.header.X-Keygate-Identity': 'context.authorizer.identityToken' };
    const { mappings, warnings } = protect(rest.RestApi, (api) => addMethod(api, { requestParameters: own }));
    expect([mappings, warnings]).toEqual([[own], []]);
  });

  test('is redeployed when the mapping or its header changes', () => {
    const ids = [undefined, identityToken, { ...identityToken, header: 'x-who' }].map(
      (setting) => protectedApi('rest', ['GET /a'], { identityToken: setting }).all('ApiGateway::Deployment')[0].id,
    );
    expect(new Set(ids).size).toBe(3);
  });
});

test('VPC links get the mapping', () => {
  const { mappings } = synthesize((stack, auth) => {
    const vpc = new Vpc(stack, 'Vpc');
    const balancer = new NetworkLoadBalancer(stack, 'Balancer', { vpc });
    const listener = balancer.addListener('Listener', { port: 80 });
    listener.addTargets('Targets', { port: 80 });
    const service = new PrivateDnsNamespace(stack, 'Names', { vpc, name: 'shop.invalid' }).createService('Orders');
    const [restApi, api] = [new rest.RestApi(stack, 'Rest'), new v2.HttpApi(stack, 'Http')];
    const link = new rest.VpcLink(stack, 'Link', { targets: [balancer] });
    addMethod(restApi, { connectionType: rest.ConnectionType.VPC_LINK, vpcLink: link });
    api.addRoutes({ path: '/a', integration: new integrations.HttpNlbIntegration('A', listener) });
    const vpcLink = api.addVpcLink({ vpc });
    const integration = new integrations.HttpServiceDiscoveryIntegration('B', service, { vpcLink });
    api.addRoutes({ path: '/b', integration });
    for (const one of [restApi, api]) auth.protect(one);
  });
  expect(mappings).toEqual([REST, HTTP, HTTP]);
});

describe("an HTTP API's integration", () => {
  const withTarget = (makeTarget, requestParameters = undefined) =>
    protect(v2.HttpApi, ({ apiId }, stack) => {
      const props = { integrationUri: BACKEND, integrationMethod: 'ANY', payloadFormatVersion: '1.0' };
      const own = new v2.CfnIntegration(stack, 'Own', {
        apiId,
        integrationType: 'HTTP_PROXY',
        ...props,
        requestParameters,
      });
      new v2.CfnRoute(stack, 'Route', { apiId, routeKey: 'GET /a', target: makeTarget(own) });
    });

  test('may be shared by routes', () => {
    const integration = httpBackend();
    const { mappings, warnings } = protect(v2.HttpApi, (api) => {
      for (const route of ['GET /a', 'GET /b']) addRoute(api, route, { integration });
    });
    expect([mappings, warnings]).toEqual([[HTTP], []]);
  });

  test.each([
    ['an attribute', (own) => `integrations/${own.attrIntegrationId}`],
    ['Fn::Join', (own) => Fn.join('/', ['integrations', own.ref])],
    ['Fn::Sub', () => Fn.sub(`integrations/\${Own}`)],
  ])('is found through %s, and keeps its own mappings', (_, makeTarget) => {
    const own = { 'append:header.a': '1' };
    expect(withTarget(makeTarget, own).mappings).toEqual([{ ...own, ...HTTP }]);
  });

  test('gets a warning if it is outside the app, or uses the header itself', () => {
    expect(withTarget(() => 'integrations/abc123').warnings).toEqual([expect.stringMatching(/GET \/a.*cannot see/)]);
    const own = { 'remove:header.X-Keygate-Identity': "''" };
    const { mappings, warnings } = withTarget(({ ref }) => `integrations/${ref}`, own);
    expect([mappings, warnings]).toEqual([[own], [expect.stringContaining('remove:header')]]);
  });
});

describe('an OpenAPI document', () => {
  const backend = { type: 'http_proxy', httpMethod: 'ANY', uri: BACKEND, requestParameters: OWN };
  const shared = { $ref: '#/components/x-amazon-apigateway-integrations/backend' };
  const buildDocument = (item, securitySchemes = {}) => ({
    openapi: '3.0.1',
    info: { title: 'Shop', version: '1' },
    paths: { '/a': item },
    components: { securitySchemes, 'x-amazon-apigateway-integrations': { backend } },
  });
  const createApi = (stack, document) =>
    new rest.SpecRestApi(stack, 'Api', { apiDefinition: rest.ApiDefinition.fromInline(document) });

  test('has its HTTP operations mapped, and a warning for one that cannot be read', () => {
    const { all, warnings } = synthesize((stack, auth) => {
      const item = {
        get: { [INTEGRATION]: backend },
        put: { [INTEGRATION]: { type: 'aws_proxy' } },
        post: { [INTEGRATION]: { $ref: 'other.json#/backend' } },
      };
      auth.protect(createApi(stack, buildDocument(item)));
    });
    const { get, put } = all('ApiGateway::RestApi')[0].Body.paths['/a'];
    expect(get[INTEGRATION].requestParameters).toEqual({ ...OWN, ...REST });
    expect(put[INTEGRATION]).toEqual({ type: 'aws_proxy' });
    expect(warnings).toEqual([expect.stringContaining('POST /a')]);
  });

  test('with securityScheme() has a shared integration mapped only where the scheme is named', () => {
    const { all, warnings } = synthesize((stack, auth) => {
      const item = { get: { [INTEGRATION]: shared, security: [{ keygate: [] }] }, put: { [INTEGRATION]: shared } };
      const api = new v2.HttpApi(stack, 'Api');
      api.node.defaultChild.addPropertyOverride('Body', buildDocument(item, { keygate: auth.securityScheme('http') }));
      auth.allowInvokeFrom(api);
    });
    const { paths, components } = all('ApiGatewayV2::Api')[0].Body;
    expect(paths['/a'].get[INTEGRATION]).toEqual({ ...backend, requestParameters: { ...OWN, ...HTTP } });
    expect(paths['/a'].put[INTEGRATION]).toEqual(shared);
    expect(components['x-amazon-apigateway-integrations'].backend.requestParameters).toEqual(OWN);
    expect(warnings).toEqual([]);
  });
});

test.each([
  ['an id', (_, auth) => auth.allowInvokeFrom('a1b2c3d4e5'), 'a1b2c3d4e5'],
  [
    'an imported API',
    (stack, auth) => auth.protect(v2.HttpApi.fromHttpApiAttributes(stack, 'Api', { httpApiId: 'abc' })),
    'Test/Api',
  ],
  [
    'a document in S3',
    (stack, auth) => {
      const apiDefinition = rest.ApiDefinition.fromBucket(
        { bucketName: 'b', bucketRef: { bucketName: 'b' } },
        'api.json',
      );
      auth.allowInvokeFrom(new rest.SpecRestApi(stack, 'Api', { apiDefinition }));
    },
    'Test/Api',
  ],
  [
    "a WebSocket API's HTTP integration",
    (stack, auth) => {
      const connectRouteOptions = { integration: new integrations.WebSocketMockIntegration('Mock') };
      const api = new v2.WebSocketApi(stack, 'Api', { connectRouteOptions });
      const { ref } = new v2.CfnIntegration(stack, 'Own', { apiId: api.apiId, integrationType: 'HTTP_PROXY' });
      new v2.CfnRoute(stack, 'Route', { apiId: api.apiId, routeKey: 'send', target: `integrations/${ref}` });
      auth.protect(api);
    },
    'the route send',
  ],
])('%s gets a warning', (_, build, subject) => {
  expect(synthesize(build).warnings).toEqual([expect.stringContaining(subject)]);
});
