import { Stack } from 'aws-cdk-lib';
import { CfnMethod, Deployment, LambdaRestApi, ResponseType, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Keygate } from '../../../lib/cdk';
import { addRoute, newStack, protectedApi, synth } from '../../support/synth';

function protecting(makeApi, props = {}, context = {}) {
  const stack = newStack(context);
  const api = makeApi(stack);
  new Keygate(stack, 'Auth', props).protect(api);
  return synth(stack);
}

const apiWith =
  (props, arrange = (api) => addRoute(api, 'GET /a')) =>
  (stack) => {
    const api = new RestApi(stack, 'Api', props);
    arrange(api, stack);
    return api;
  };

const responsesOf = ({ all }) =>
  Object.fromEntries(all('ApiGateway::GatewayResponse').map((response) => [response.ResponseType, response]));
const header = (name) => `gatewayresponse.header.${name}`;

test("a LambdaRestApi's proxy is covered, and its mock preflights stay open", () => {
  const { guards } = protecting((stack) => {
    const handler = LambdaFunction.fromFunctionName(stack, 'Backend', 'backend');
    return new LambdaRestApi(stack, 'Api', { handler, defaultCorsPreflightOptions: { allowOrigins: ['*'] } });
  });
  expect(guards).toEqual({
    'ANY /': 'uncached',
    'ANY /{proxy+}': 'uncached',
    'OPTIONS /': 'NONE',
    'OPTIONS /{proxy+}': 'NONE',
  });
});

test('an OPTIONS with a real backend and a bare CfnMethod are covered', () => {
  const { guards } = protecting(
    apiWith({}, (api, stack) => {
      addRoute(api, 'OPTIONS /a');
      new CfnMethod(stack, 'Bare', {
        restApiId: api.restApiId,
        resourceId: api.restApiRootResourceId,
        httpMethod: 'PUT',
        authorizationType: 'NONE',
      });
    }),
  );
  expect(guards).toEqual({ 'OPTIONS /a': 'uncached', 'PUT /': 'uncached' });
});

test('a route that says NONE is covered, and twenty routes share one permission', () => {
  const { guards, all } = protecting(
    apiWith({}, (api) => {
      for (let i = 0; i < 20; i++) addRoute(api, `GET /r${i}`, { authorizationType: 'NONE' });
    }),
  );
  expect(Object.values(guards)).toEqual(Array(20).fill('uncached'));
  expect(all('Lambda::Permission')).toHaveLength(1);
});

test('authorizerFor guards a route of an imported API, with its permission', () => {
  const stack = newStack();
  const api = RestApi.fromRestApiAttributes(stack, 'Api', { restApiId: 'abc123', rootResourceId: 'root' });
  addRoute(api, 'GET /new', { authorizer: new Keygate(stack, 'Auth').authorizerFor(api) });
  const { guards, all } = synth(stack);
  expect(guards).toEqual({ 'GET /new': 'uncached' });
  expect(JSON.stringify(all('Lambda::Permission'))).toContain('abc123/authorizers/*');
});

test('native usage plans keep their keys, and are warned of if the authorizer must supply them', () => {
  const metered = (apiKeySourceType) =>
    protecting(apiWith({ apiKeySourceType }, (api) => addRoute(api, 'GET /a', { apiKeyRequired: true })));
  expect(metered('HEADER').all('ApiGateway::Method')).toMatchObject([
    { ApiKeyRequired: true, AuthorizationType: 'CUSTOM' },
  ]);
  expect([metered('HEADER').warnings, metered('AUTHORIZER').warnings]).toEqual([
    [],
    [expect.stringContaining('usageIdentifierKey')],
  ]);
});

describe.each([
  ['its own deployment', apiWith({})],
  [
    'a deployment made by hand',
    apiWith({ deploy: false }, (api, stack) => addRoute(api, 'GET /a') && new Deployment(stack, 'ByHand', { api })),
  ],
])('with %s', (_, makeApi) => {
  test.each([true, false])('each change to the authorizer redeploys the stage, with the feature flag %s', (flag) => {
    const context = { '@aws-cdk/aws-apigateway:authorizerChangeDeploymentLogicalId': flag };
    const deploymentFor = (props) => protecting(makeApi, props, context).all('ApiGateway::Deployment')[0].id;
    const variants = [
      {},
      { cache: { gatewaySeconds: 30 } },
      { cache: { gatewaySeconds: 60 } },
      { rules: [{ path: '/a', access: 'public' }] },
      { provisionedConcurrency: 1 },
      { responses: { forbidden: { status: 404 } } },
    ];
    expect(new Set(variants.map(deploymentFor)).size).toBe(variants.length);
    expect(deploymentFor({ memorySize: 1024 })).toBe(deploymentFor({}));
  });
});

test('the deployment waits for the authorizer and the responses', () => {
  const { template, all, authorizers } = protectedApi('rest', ['GET /a']);
  const needed = [...authorizers, ...all('ApiGateway::GatewayResponse'), ...all('Lambda::Permission')].map(
    ({ id }) => id,
  );
  expect(template.Resources[all('ApiGateway::Deployment')[0].id].DependsOn).toEqual(expect.arrayContaining(needed));
});

test('refusals carry a challenge, a reason, Retry-After and CORS headers', () => {
  const authenticators = {
    key: { type: 'apiKey' },
    user: { type: 'jwt', issuer: 'https://id.example.com', audience: 'api' },
  };
  const cors = { allowOrigin: 'https://app.example.com', allowCredentials: true };
  const responses = responsesOf(protectedApi('rest', ['GET /a'], { authenticators, cors, plans: { free: [] } }));
  expect(responses.UNAUTHORIZED.ResponseParameters[header('WWW-Authenticate')]).toBe(
    `'ApiKey realm="api", header="x-api-key", Bearer realm="api"'`,
  );
  expect(responses.ACCESS_DENIED.ResponseParameters[header('Retry-After')]).toBe('context.authorizer.retryAfter');
  expect(responses.ACCESS_DENIED.ResponseTemplates['application/json']).toContain('$context.authorizer.reason');
  expect(
    Object.values(responses).map(({ ResponseParameters }) => ResponseParameters[header('Access-Control-Allow-Origin')]),
  ).toEqual(Array(4).fill("'https://app.example.com'"));
});

test('a custom response replaces status, body and a header of any case', () => {
  const unauthorized = { status: 402, body: 'Pay first', headers: { 'www-authenticate': 'Pay' } };
  const { UNAUTHORIZED } = responsesOf(protectedApi('rest', ['GET /a'], { responses: { unauthorized } }));
  expect(UNAUTHORIZED).toMatchObject({ StatusCode: '402', ResponseTemplates: { 'application/json': 'Pay first' } });
  expect(UNAUTHORIZED.ResponseParameters).toEqual({ [header('www-authenticate')]: "'Pay'" });
});

test("the API's own responses are kept, and the headers of its default one carry over", () => {
  const synthesized = protecting(
    apiWith({}, (api) => {
      addRoute(api, 'GET /a');
      api.addGatewayResponse('Own', { type: ResponseType.UNAUTHORIZED, statusCode: '418' });
      api.addGatewayResponse('Any4xx', { type: ResponseType.DEFAULT_4XX, responseHeaders: { 'X-Own': "'yes'" } });
    }),
  );
  expect(synthesized.all('ApiGateway::GatewayResponse')).toHaveLength(3);
  expect(responsesOf(synthesized)).toMatchObject({
    UNAUTHORIZED: { StatusCode: '418' },
    ACCESS_DENIED: { ResponseParameters: { [header('X-Own')]: "'yes'" } },
  });
  expect(synthesized.warnings).toEqual([expect.stringContaining('keeps its own UNAUTHORIZED response')]);
});

test('an imported API has its new routes covered and its responses left alone, with a warning', () => {
  const { guards, warnings, all } = protecting((stack) => {
    const api = RestApi.fromRestApiAttributes(stack, 'Api', { restApiId: 'abc123', rootResourceId: 'root' });
    addRoute(api, 'GET /new');
    return api;
  });
  expect([guards, all('ApiGateway::GatewayResponse')]).toEqual([{ 'GET /new': 'uncached' }, []]);
  expect(warnings).toEqual([expect.stringContaining('redeploy a REST stage yourself')]);
});

test('routes that another stack adds to the API are covered', () => {
  const stack = newStack();
  const api = apiWith({})(stack);
  new Keygate(stack, 'Auth').protect(api);
  const other = new Stack(stack.node.root, 'Other');
  addRoute(
    RestApi.fromRestApiAttributes(other, 'Api', {
      restApiId: api.restApiId,
      rootResourceId: api.restApiRootResourceId,
    }),
    'GET /far',
  );
  expect(synth(other).guards).toEqual({ 'GET /far': 'CUSTOM' });
});

test("with several origins, each refusal copies the request's", () => {
  const cors = { allowOrigin: ['https://a.example', 'https://b.example'] };
  const copying = {
    'gatewayresponse.header.Access-Control-Allow-Origin': 'method.request.header.Origin',
    'gatewayresponse.header.Vary': "'Origin'",
  };
  expect(protectedApi('rest', ['GET /a'], { cors }).all('ApiGateway::GatewayResponse')).toMatchObject(
    Array(4).fill({ ResponseParameters: copying }),
  );
  expect(() => protectedApi('rest', [], { cors: { allowOrigin: ['*', 'https://a.example'] } })).toThrow(
    'keep one kind',
  );
});
