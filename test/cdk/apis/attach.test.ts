import { Stack } from 'aws-cdk-lib';
import { RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, HttpRoute, HttpRouteKey, WebSocketApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { WebSocketMockIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Keygate } from '../../../lib/cdk';
import { keysOf } from '../../support/gate';
import { addRoute, httpBackend, newStack, newUnvalidatedApp, protectedApi, synth } from '../../support/synth';

const cache = { gatewaySeconds: 60 };
const socketRoute = () => ({ integration: new WebSocketMockIntegration('Mock') });

describe.each([
  [
    'rest',
    RestApi,
    { authorizationType: 'AWS_IAM' },
    ['method.request.header.x-api-key', 'context.httpMethod', 'context.path', 'context.identity.sourceIp'].join(),
  ],
  [
    'http',
    HttpApi,
    { authorizer: new HttpIamAuthorizer() },
    ['$request.header.x-api-key', '$context.httpMethod', '$context.path', '$context.identity.sourceIp'],
  ],
])('on a %s API', (kind, Api, withIam, cacheKey) => {
  test('protect covers routes before and after it, and leaves another authorizer with a warning', () => {
    const stack = newStack();
    const [api, other] = [new Api(stack, 'Api'), new Api(stack, 'Other')];
    addRoute(api, 'GET /before');
    const auth = new Keygate(stack, 'Auth');
    auth.protect(api);
    auth.protect(api);
    addRoute(api, 'POST /after');
    addRoute(api, 'GET /iam', withIam);
    addRoute(other, 'GET /elsewhere');
    const { guards, warnings, authorizers } = synth(stack);
    expect(guards).toEqual({
      'GET /before': 'uncached',
      'POST /after': 'uncached',
      'GET /iam': 'AWS_IAM',
      'GET /elsewhere': 'NONE',
    });
    expect(warnings).toEqual([expect.stringContaining('GET /iam keeps its own authorization')]);
    expect(authorizers).toMatchObject([{ AuthorizerResultTtlInSeconds: 0 }]);
    expect(authorizers[0].IdentitySource ?? []).toEqual([]);
  });

  test('each route gets no authorizer, a cached one or the uncached one, and the plan is reported', () => {
    const rules = [{ path: '/open/**', access: 'public' }, { path: '/**' }];
    const { guards, authorizers, infos } = protectedApi(
      kind,
      ['GET /open', 'GET /open/{id}', 'ANY /orders/{proxy+}', 'GET /me'],
      { cache, rules },
    );
    expect(guards).toEqual({
      'GET /open': 'NONE',
      'GET /open/{id}': 'uncached',
      'ANY /orders/{proxy+}': 'cached',
      'GET /me': 'cached',
    });
    expect(authorizers).toHaveLength(2);
    expect(authorizers).toContainEqual(
      expect.objectContaining({ AuthorizerResultTtlInSeconds: 60, IdentitySource: cacheKey }),
    );
    expect(infos.join()).toMatch(/GET \/me +rules\[1\] \/\*\* +key +yes, 60 s +65 s/);
    expect(infos.join()).toMatch(/GET \/open\/\{id\} .* no: public paths need no credential/);
  });

  test('the plan promises no quick revocation of a JWT, a static key or a certificate', () => {
    const authenticators = {
      user: { type: 'jwt', issuer: 'https://id.example.com', audience: 'api' },
      fixed: keysOf({ k: [] }),
      cert: { type: 'clientCertificate' },
      table: { type: 'apiKey' },
    };
    const names = Object.keys(authenticators);
    const rules = names.map((name) => ({ path: `/${name}`, anyOf: [name] }));
    const { infos } = protectedApi(
      kind,
      names.map((name) => `GET /${name}`),
      { cache, authenticators, rules },
    );
    const bounds = infos
      .join()
      .split('\n')
      .slice(2)
      .map((row) => row.split(/ {2,}/).at(-1));
    expect(bounds).toEqual(["65 s + a JWT's lifetime", '65 s + a deploy', '5 s + a deploy', '65 s']);
  });

  test('the plan stays within ten authorizers', () => {
    const names = Array.from({ length: 12 }, (_, i) => `k${i}`);
    const authenticators = Object.fromEntries(names.map((header) => [header, { type: 'apiKey', header }]));
    const rules = names.map((name) => ({ path: `/${name}`, anyOf: [name] }));
    const { guards, authorizers } = protectedApi(
      kind,
      names.map((name) => `GET /${name}`),
      { cache, authenticators, rules },
    );
    expect(authorizers).toHaveLength(10);
    expect(Object.values(guards).filter((guard) => guard === 'uncached')).toHaveLength(3);
  });

  test('gaps between rules and routes are warned of', () => {
    const { warnings, guards } = protectedApi(kind, ['GET /a', 'GET /forgotten'], {
      rules: [{ path: '/a' }, { path: '/prod/b' }],
    });
    expect(guards['GET /forgotten']).toBe('uncached');
    expect(warnings.sort()).toEqual([
      expect.stringContaining('No rule covers GET /forgotten'),
      expect.stringContaining('rules[1] /prod/b covers no route'),
    ]);
  });

  test('certificates are warned of while the default endpoint is on', () => {
    const warningsWith = (apiProps) =>
      protectedApi(kind, ['GET /a'], { authenticators: { cert: { type: 'clientCertificate' } } }, apiProps).warnings;
    expect([warningsWith({}), warningsWith({ disableExecuteApiEndpoint: true })]).toEqual([
      [expect.stringContaining('skips mutual TLS')],
      [],
    ]);
  });

  test('authorizerFor guards one route, with no cache', () => {
    const stack = newStack();
    const api = new Api(stack, 'Api');
    addRoute(api, 'GET /one', { authorizer: new Keygate(stack, 'Auth', { cache }).authorizerFor(api) });
    addRoute(api, 'GET /other');
    const { guards, all } = synth(stack);
    expect(guards).toEqual({ 'GET /one': 'uncached', 'GET /other': 'NONE' });
    expect(all('Lambda::Permission')).toHaveLength(1);
  });
});

test('one Keygate serves APIs in other stacks, each with its own permission and no cycle', () => {
  const app = newUnvalidatedApp();
  const [home, first, second] = ['Home', 'First', 'Second'].map((id) => new Stack(app, id));
  const auth = new Keygate(home, 'Auth', { provisionedConcurrency: 1 });
  for (const api of [new RestApi(first, 'A'), new RestApi(first, 'B'), new HttpApi(second, 'C')]) {
    addRoute(api, 'GET /a');
    auth.protect(api);
  }
  auth.protect(new WebSocketApi(second, 'D', { connectRouteOptions: socketRoute() }));
  for (const stack of [first, second]) {
    const { authorizers, all } = synth(stack);
    const permitted = all('Lambda::Permission').map(({ SourceArn }) => SourceArn['Fn::Join'][1].slice(-2));
    expect(permitted).toEqual(authorizers.map(({ RestApiId, ApiId }) => [RestApiId ?? ApiId, '/authorizers/*']));
    expect([permitted.length, stack.dependencies]).toEqual([2, [home]]);
  }
  expect(home.dependencies).toEqual([]);
});

test("an HTTP API's $default route and a route outside its tree are covered, with payload 2.0 policies", () => {
  const stack = newStack();
  const api = new HttpApi(stack, 'Api', { defaultIntegration: httpBackend(), corsPreflight: { allowOrigins: ['*'] } });
  new Keygate(stack, 'Auth').protect(api);
  new HttpRoute(stack, 'Apart', {
    httpApi: api,
    routeKey: HttpRouteKey.with('/apart', 'GET'),
    integration: httpBackend(),
  });
  const { guards, authorizers, warnings } = synth(stack);
  expect(guards).toEqual({ $default: 'uncached', 'GET /apart': 'uncached' });
  expect(authorizers).toMatchObject([{ AuthorizerPayloadFormatVersion: '2.0', EnableSimpleResponses: false }]);
  expect(warnings).toEqual([expect.stringContaining('$default catches CORS preflights')]);
});

test('an imported HTTP API is taken for one', () => {
  const stack = newStack();
  const httpApi = HttpApi.fromHttpApiAttributes(stack, 'Api', { httpApiId: 'abc123' });
  const authorizer = new Keygate(stack, 'Auth').authorizerFor(httpApi);
  new HttpRoute(stack, 'Route', {
    httpApi,
    authorizer,
    routeKey: HttpRouteKey.with('/a', 'GET'),
    integration: httpBackend(),
  });
  expect(synth(stack).authorizers).toMatchObject([{ ApiId: 'abc123', AuthorizerPayloadFormatVersion: '2.0' }]);
});

test('a WebSocket API is guarded at $connect, never cached, and must have that route', () => {
  const socketWith = (props) => {
    const stack = newStack();
    new Keygate(stack, 'Auth', { cache }).protect(
      new WebSocketApi(stack, 'Api', { defaultRouteOptions: socketRoute(), ...props }),
    );
    return synth(stack);
  };
  const { guards, authorizers } = socketWith({ connectRouteOptions: socketRoute() });
  expect(guards).toEqual({ $connect: 'uncached', $default: 'NONE' });
  expect(Object.keys(authorizers[0]).sort()).toEqual(['ApiId', 'AuthorizerType', 'AuthorizerUri', 'Name', 'id']);
  expect(() => socketWith({})).toThrow(/Anyone could connect/);
});

test("authorizerFor guards a WebSocket API's $connect", () => {
  const stack = newStack();
  const api = new WebSocketApi(stack, 'Api');
  api.addRoute('$connect', { ...socketRoute(), authorizer: new Keygate(stack, 'Auth').authorizerFor(api) });
  expect(synth(stack).guards).toEqual({ $connect: 'uncached' });
});

test("an HTTP API's OpenAPI scheme asks for payload 2.0 policies, with no cache", () => {
  expect(new Keygate(newStack(), 'Auth').securityScheme('http')['x-amazon-apigateway-authorizer']).toMatchObject({
    authorizerPayloadFormatVersion: '2.0',
    enableSimpleResponses: false,
    authorizerResultTtlInSeconds: 0,
  });
});

test('responses are an error on an HTTP API, and so is something that is no API', () => {
  expect(() => protectedApi('http', [], { responses: { forbidden: { status: 404 } } })).toThrow(/REST APIs only/);
  const stack = newStack();
  expect(() => new Keygate(stack, 'Auth').protect(stack)).toThrow(/takes a RestApi/);
});
