import { CfnParameter, NestedStack, SecretValue } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, HttpRoute, HttpRouteKey, WebSocketApi, WebSocketStage } from 'aws-cdk-lib/aws-apigatewayv2';
import { WebSocketMockIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Keygate } from '../../lib/cdk';
import { addRoute, httpBackend, newStack, protectedApi, synth } from '../support/synth';

test.each([
  [undefined, 1],
  [{ scope: 'a' }, 1],
  [{ token_type: 'Bearer' }, 0],
  [{ typ: 'Bearer' }, 0],
])('introspection with the claims %j gets %i warnings of refresh tokens', (claims, count) => {
  const token = { type: 'introspection', url: 'https://id.invalid', clientId: 'c', clientSecret: { env: 'S' }, claims };
  const { warnings } = protectedApi('http', ['GET /a'], { authenticators: { token } });
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('token_type')));
});

describe.each(['rest', 'http'])('letter case on a %s API', (kind) => {
  const admin = { path: '/admin/**', authorities: ['admin'] };
  const rest = { path: '/**' };
  test.each([
    ['ANY /{proxy+}', { rules: [admin, rest] }, true],
    ['GET /v1/{proxy+}', { rules: [{ path: '/v1/*.bak', access: 'deny' }, rest] }, true],
    ['ANY /{proxy+}', { rules: [admin, rest], ignorePathCase: true }, false],
    ['ANY /{proxy+}', { rules: [admin, rest], ignorePathCase: false }, false],
    ['ANY /admin/{proxy+}', { rules: [admin, rest] }, false],
    ['GET /{proxy+}', { rules: [{ ...admin, methods: ['DELETE'] }, rest] }, false],
    ['ANY /{proxy+}', { rules: [admin] }, false],
    ['ANY /{proxy+}', { rules: [{ path: '/open', access: 'public' }, rest] }, false],
    ['ANY /{proxy+}', { rules: [{ path: '/1/*.7', access: 'deny' }, rest] }, false],
    ['ANY /{proxy+}', { rules: [admin, { ...rest, authorities: ['root'] }], roles: { root: ['admin'] } }, false],
  ])('%s under %j is warned of: %s', (route, config, expected) => {
    expect(protectedApi(kind, [route], config).warnings.join().includes('ignorePathCase')).toBe(expected);
  });
});

test('each HTTP or WebSocket stage that does not deploy itself is named', () => {
  const stack = newStack();
  const http = new HttpApi(stack, 'Http', { defaultIntegration: httpBackend() });
  const connectRouteOptions = { integration: new WebSocketMockIntegration('Mock') };
  const webSocketApi = new WebSocketApi(stack, 'Socket', { connectRouteOptions });
  const auth = new Keygate(stack, 'Auth');
  auth.protect(http);
  auth.protect(webSocketApi);
  http.addStage('Manual', { stageName: 'manual' });
  http.addStage('Auto', { stageName: 'auto', autoDeploy: true });
  new WebSocketStage(stack, 'Chat', { webSocketApi, stageName: 'chat' });
  const named = synth(stack).warnings.map((warning) => /stage (\w+) has no autoDeploy/.exec(warning)[1]);
  expect(named.sort()).toEqual(['chat', 'manual']);
});

describe.each(['the API', 'its copy'])('with %s protected first', (first) => {
  test.each(['rest', 'http'])('a %s API and its imported copy in a nested stack get no warning', (kind) => {
    const stack = newStack();
    const nested = new NestedStack(stack, 'Nested');
    const api = kind === 'rest' ? new RestApi(stack, 'Api') : new HttpApi(stack, 'Api');
    const copy =
      kind === 'rest'
        ? RestApi.fromRestApiAttributes(nested, 'Api', {
            restApiId: api.restApiId,
            rootResourceId: api.restApiRootResourceId,
          })
        : HttpApi.fromHttpApiAttributes(nested, 'Api', { httpApiId: api.apiId });
    addRoute(api, 'GET /a');
    if (kind === 'rest') addRoute(copy, 'GET /b');
    else new HttpRoute(nested, 'B', { httpApi: copy, routeKey: HttpRouteKey.with('/b'), integration: httpBackend() });
    const auth = new Keygate(stack, 'Auth', { cors: { allowOrigin: '*' } });
    for (const one of first === 'the API' ? [api, copy] : [copy, api]) auth.protect(one);

    const { warnings, guards, authorizers } = synth(stack);
    expect([warnings, guards, authorizers.length]).toEqual([[], { 'GET /a': 'uncached' }, 1]);
    const type = kind === 'rest' ? 'AWS::ApiGateway::Method' : 'AWS::ApiGatewayV2::Route';
    Template.fromStack(nested).allResourcesProperties(type, { AuthorizationType: 'CUSTOM' });
  });
});

test.each([
  [1, []],
  [4, [expect.stringContaining('only the first 3')]],
])("%i deploy-time values stand in the version's description, which replaces it when they change", (count, warned) => {
  const stack = newStack();
  const issuer = Array.from({ length: count }, (_, i) => new CfnParameter(stack, `Issuer${i}`).valueAsString);
  new Keygate(stack, 'Auth', {
    authenticators: { user: { type: 'jwt', issuer, audience: 'api' } },
    environment: { HIDDEN: SecretValue.secretsManager('hidden').unsafeUnwrap() },
    provisionedConcurrency: 1,
  });
  const { all, warnings } = synth(stack);
  const description = JSON.stringify(all('Lambda::Version')[0].Description);
  expect([description.match(/Issuer|hidden/g), warnings]).toEqual([Array(Math.min(count, 3)).fill('Issuer'), warned]);
});

test.each([
  [3, []],
  [4, [expect.stringContaining('rules[0] /** costs 4, and the plan free allows 3 per second')]],
])('a cost of %i under a limit of 3 gets the warnings %j', (cost, expected) => {
  const plans = { free: [{ requests: 3, per: 'second' }], paid: [] };
  expect(protectedApi('http', ['GET /a'], { plans, rules: [{ path: '/**', cost }] }).warnings).toEqual(expected);
});

test('an authorizer cannot refund, and says so', () => {
  expect(protectedApi('http', ['GET /a'], { owners: {}, usage: { refund: ['5xx'] } }).warnings).toEqual([
    expect.stringContaining('usage.receipts'),
  ]);
});

test('metadata that would name no authorization server is warned of', () => {
  const claims = { token_type: 'Bearer' };
  const opaque = {
    type: 'introspection',
    url: 'https://id.invalid',
    clientId: 'c',
    clientSecret: { env: 'S' },
    claims,
  };
  const stack = newStack();
  new Keygate(stack, 'Auth', { authenticators: { opaque }, protectedResource: { url: 'https://api.example.com' } });
  expect(synth(stack).warnings).toEqual([expect.stringContaining('cdk-keygate:noAuthorizationServer')]);
});
