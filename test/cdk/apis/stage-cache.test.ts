import { Duration, Lazy } from 'aws-cdk-lib';
import { ApiDefinition, HttpIntegration, RestApi, SpecRestApi } from 'aws-cdk-lib/aws-apigateway';
import { Keygate } from '../../../lib/cdk';
import { addRoute, newStack, synth } from '../../support/synth';

const KEY = 'method.request.header.X-Api-Key';
const CACHING = { cachingEnabled: true };
const user = { type: 'jwt', issuer: 'https://id.example.com', audience: 'api' };

function cacheWarnings(makeApi, props = {}) {
  const stack = newStack();
  new Keygate(stack, 'Auth', props).protect(makeApi(stack));
  return synth(stack).warnings.filter((text) => text.includes('cdk-keygate:stageCache'));
}

const apiWith =
  (deployOptions, options = {}, method = 'GET') =>
  (stack) => {
    const api = new RestApi(stack, 'Api', { deployOptions });
    api.root
      .resourceForPath('/users/{id}')
      .addMethod(method, new HttpIntegration('https://backend.invalid', { options }));
    return api;
  };

test.each([
  ['the whole stage', CACHING, 'GET', 1],
  ['the whole stage, for ANY', CACHING, 'ANY', 1],
  ['the whole stage, which leaves POST alone', CACHING, 'POST', 0],
  ['one method', { methodOptions: { '/users/{id}/POST': CACHING } }, 'POST', 1],
  ['another method', { methodOptions: { '/orders/GET': CACHING } }, 'GET', 0],
  ['all but this method', { ...CACHING, methodOptions: { '/users/{id}/GET': { cachingEnabled: false } } }, 'GET', 0],
  ['no time', { ...CACHING, cacheTtl: Duration.seconds(0) }, 'GET', 0],
  ['no method', { cacheClusterEnabled: true }, 'GET', 0],
])('with a cache for %s', (_, deployOptions, method, count) => {
  expect(cacheWarnings(apiWith(deployOptions, {}, method))).toHaveLength(count);
});

test('the cache key needs every place where a credential may be', () => {
  const api = apiWith(CACHING, { cacheKeyParameters: [KEY] });
  expect(cacheWarnings(api)).toEqual([]);
  expect(cacheWarnings(api, { authenticators: { key: { type: 'apiKey', query: 'key' }, user } })).toEqual([
    expect.stringContaining(
      'stage prod covers GET /users/{id}, whose cache key lacks method.request.querystring.key and method.request.header.authorization.',
    ),
  ]);
});

test('a header that is mapped from the principal keeps any callers apart', () => {
  const header = 'integration.request.header.x-caller';
  const options = { cacheKeyParameters: [header], requestParameters: { [header]: 'context.authorizer.principalId' } };
  const props = { authenticators: { cert: { type: 'clientCertificate' }, user } };
  expect([cacheWarnings(apiWith(CACHING, options), props), cacheWarnings(apiWith(CACHING), props)]).toEqual([
    [],
    [expect.stringContaining('a header mapped from context.authorizer.principalId')],
  ]);
});

test('a public method has one answer for all', () => {
  const rules = [{ path: '/users/**', access: 'public' }, { path: '/**' }];
  expect(cacheWarnings(apiWith(CACHING), { rules })).toEqual([]);
});

test("a document's operations are checked too", () => {
  const get = (cacheKeyParameters) => ({
    get: { 'x-amazon-apigateway-integration': { type: 'http_proxy', cacheKeyParameters } },
  });
  const apiDefinition = ApiDefinition.fromInline({
    openapi: '3.0.1',
    paths: {
      '/keyed': get([KEY]),
      '/shared': get(),
      '/referred': { get: { 'x-amazon-apigateway-integration': { $ref: '#/x-keyed' } } },
    },
    'x-keyed': { type: 'http_proxy', cacheKeyParameters: [KEY] },
  });
  expect(cacheWarnings((stack) => new SpecRestApi(stack, 'Api', { apiDefinition, deployOptions: CACHING }))).toEqual([
    expect.stringContaining('GET /shared'),
  ]);
});

test('method settings that synthesis cannot read are taken to cache', () => {
  const setting = { httpMethod: '*', resourcePath: '/*', cachingEnabled: true };
  for (const methodSettings of [Lazy.any({ produce: () => [setting] }), [Lazy.any({ produce: () => setting })]]) {
    const stack = newStack();
    const api = new RestApi(stack, 'Api', { deployOptions: { cacheClusterEnabled: true } });
    Object.assign(api.deploymentStage.node.defaultChild, { methodSettings });
    addRoute(api, 'GET /a');
    new Keygate(stack, 'Auth').protect(api);
    expect(synth(stack).warnings).toEqual([expect.stringContaining('cdk-keygate:stageCache')]);
  }
});
