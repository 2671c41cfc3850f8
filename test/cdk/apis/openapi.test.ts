import { Aspects, Fn, Lazy, Stack } from 'aws-cdk-lib';
import { ApiDefinition, RestApi, SpecRestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { Keygate } from '../../../lib/cdk';
import { addRoute, newStack, synth } from '../../support/synth';

const ANY = 'x-amazon-apigateway-any-method';
const AUTHORIZER = 'x-amazon-apigateway-authorizer';
const RESPONSES = 'x-amazon-apigateway-gateway-responses';
const KEYGATE = [{ keygate: [] }];

const operation = (more = {}, type = 'http_proxy') => ({
  responses: { 200: { description: 'ok' } },
  'x-amazon-apigateway-integration': { type, httpMethod: 'ANY', uri: 'https://backend.invalid' },
  ...more,
});
const documentWith = (paths, more = {}) => ({
  openapi: '3.0.1',
  info: { title: 'Shop', version: '1' },
  paths,
  ...more,
});

const specApi = (stack, document, props = {}) =>
  new SpecRestApi(stack, 'Api', { apiDefinition: ApiDefinition.fromInline(document), ...props });

function httpApi(stack, arrange) {
  const api = new HttpApi(stack, 'Api');
  Object.assign(api.node.defaultChild, { name: undefined, protocolType: undefined });
  arrange(api.node.defaultChild);
  return api;
}

const APIS = {
  'a SpecRestApi': specApi,
  "an HTTP API's body": (stack, body) => httpApi(stack, (resource) => Object.assign(resource, { body })),
  "an HTTP API's override": (stack, body) => httpApi(stack, (resource) => resource.addPropertyOverride('Body', body)),
};

function synthesized(build, props = {}) {
  const stack = newStack();
  build(stack, new Keygate(stack, 'Auth', props));
  const result = synth(stack);
  const [{ Body }] = [...result.all('ApiGateway::RestApi'), ...result.all('ApiGatewayV2::Api')];
  return { ...result, body: Body };
}

const protectDocument = (document, props = {}, makeApi = specApi) =>
  synthesized((stack, auth) => auth.protect(makeApi(stack, document)), props);

describe.each(Object.entries(APIS))('protect on %s', (_, makeApi) => {
  test("guards each operation, and leaves the user's object and components as they are", () => {
    const shared = operation();
    const components = {
      schemas: { Order: { type: 'object' } },
      securitySchemes: { docs: { type: 'http', scheme: 'bearer' } },
    };
    const paths = {
      '/orders': { parameters: [], get: shared, post: operation({ security: [{ docs: [] }, {}] }), [ANY]: shared },
      '/open': { get: operation({ security: [], 'x-amazon-apigateway-auth': { type: 'NONE' } }) },
    };
    const document = documentWith(paths, { components });
    const before = structuredClone(document);
    const rules = [{ path: '/open', access: 'public' }, { path: '/**' }];
    const { body, warnings, all } = protectDocument(document, { rules, cache: { gatewaySeconds: 60 } }, makeApi);

    const guarded = operation({ security: KEYGATE });
    expect(body.paths).toEqual({
      '/orders': { parameters: [], get: guarded, post: guarded, [ANY]: guarded },
      '/open': { get: guarded },
    });
    expect(body.components).toMatchObject(components);
    const authorizer = body.components.securitySchemes.keygate[AUTHORIZER];
    expect(authorizer).toMatchObject({ type: 'request', authorizerResultTtlInSeconds: 0 });
    expect(authorizer.authorizerPayloadFormatVersion).toBe(makeApi === specApi ? undefined : '2.0');
    expect(JSON.stringify(authorizer)).toContain(all('Lambda::Function')[0].id);
    expect([all('Lambda::Permission').length, warnings, document]).toEqual([1, [], before]);
  });

  test('keeps IAM and another authorizer with a warning, and leaves a mock preflight open', () => {
    const securitySchemes = {
      keygate: { type: 'oauth2', [AUTHORIZER]: { type: 'jwt' } },
      sigv4: { type: 'apiKey', name: 'Authorization', in: 'header', 'x-amazon-apigateway-authtype': 'awsSigv4' },
    };
    const kept = {
      get: operation({ security: [{ keygate: [] }] }),
      put: operation({ security: [{ sigv4: [] }] }),
      post: operation({ 'x-amazon-apigateway-auth': { type: 'AWS_IAM' } }),
      options: operation({}, 'MOCK'),
    };
    const document = documentWith({ '/a': kept, '/b': { options: operation() } }, { components: { securitySchemes } });
    const { body, warnings } = protectDocument(document, {}, makeApi);
    expect(body.paths).toEqual({ '/a': kept, '/b': { options: operation({ security: [{ keygate2: [] }] }) } });
    expect(body.components.securitySchemes).toMatchObject(securitySchemes);
    expect(warnings).toEqual(
      ['GET', 'PUT', 'POST'].map((method) => expect.stringContaining(`${method} /a keeps its own`)),
    );
  });

  test.each([
    ['an included document', { 'Fn::Transform': { Name: 'AWS::Include', Parameters: { Location: 's3://a/b' } } }],
    ['paths from a token', documentWith(Lazy.any({ produce: () => ({}) }))],
    ['a conditional operation', documentWith({ '/a': { get: Fn.conditionIf('On', operation(), {}) } })],
    ['a method that is a token', documentWith({ '/a': { [Lazy.string({ produce: () => 'get' })]: operation() } })],
    ['a path in another file', documentWith({ '/a': { $ref: 'paths.yaml#/a' } })],
    ['a path that refers to itself', documentWith({ '/a': { $ref: '#/paths/~1a' } })],
    ['conditional security', documentWith({ '/a': { get: operation({ security: [{ 'Fn::If': ['On', {}, {}] }] }) } })],
  ])('refuses %s', (_name, document) => {
    expect(() => protectDocument(document, {}, makeApi)).toThrow(/cannot reach.*fromInline.*securityScheme\(\)/);
  });
});

test('a document in S3 is refused, even where it is set after protect', () => {
  const bodyS3Location = { bucket: 'specs', key: 'api.yaml' };
  const stack = newStack();
  const auth = new Keygate(stack, 'Auth');
  const api = httpApi(stack, () => {});
  auth.protect(api);
  Object.assign(api.node.defaultChild, { bodyS3Location });
  expect(() => synth(stack)).toThrow('an asset or in S3');
  expect(() => auth.protect(api)).toThrow('an asset or in S3');
});

test('overrides of single parts are read with the document, and its empty objects stay', () => {
  const { body } = synthesized((stack, auth) => {
    const paths = { '/a': { get: operation() }, '/gone': { get: operation() } };
    const api = specApi(stack, documentWith(paths, { components: { schemas: { Empty: {} } } }));
    auth.protect(api);
    api.node.defaultChild.addPropertyOverride('Body.paths./b.put', operation());
    api.node.defaultChild.addPropertyOverride('Body.paths./a.get.security', []);
    api.node.defaultChild.addPropertyDeletionOverride('Body.paths./gone');
  });
  const guarded = operation({ security: KEYGATE });
  expect([body.paths, body.components.schemas]).toEqual([
    { '/a': { get: guarded }, '/b': { put: guarded } },
    { Empty: {} },
  ]);
});

test("Swagger 2 gets its scheme among the definitions, beside the gateway's own key", () => {
  const securityDefinitions = { api_key: { type: 'apiKey', name: 'x-api-key', in: 'header' } };
  const paths = { '/a': { get: operation({ security: [{ api_key: [] }] }) }, '/b': { $ref: '#/paths/~1a' } };
  const { body } = protectDocument({
    swagger: '2.0',
    info: { title: 'Shop', version: '1' },
    paths,
    securityDefinitions,
  });
  const guarded = { get: operation({ security: [{ keygate: [], api_key: [] }] }) };
  expect([Object.keys(body.securityDefinitions), body.components]).toEqual([['api_key', 'keygate'], undefined]);
  expect(body.paths).toEqual({ '/a': guarded, '/b': guarded });
});

test("gateway responses go into the document, and the document's own stay", () => {
  const own = {
    UNAUTHORIZED: { statusCode: '418' },
    DEFAULT_4XX: { responseParameters: { 'gatewayresponse.header.X-Own': "'yes'" } },
  };
  const { body, all, warnings } = protectDocument(documentWith({ '/a': { get: operation() } }, { [RESPONSES]: own }));
  expect(body[RESPONSES]).toMatchObject({ ...own, ACCESS_DENIED: { statusCode: '403', ...own.DEFAULT_4XX } });
  expect([all('ApiGateway::GatewayResponse'), warnings]).toEqual([[], [expect.stringContaining('own UNAUTHORIZED')]]);
});

test('a method beside the document is guarded too, and guarding redeploys the stage', () => {
  const build = (protects) => (stack, auth) => {
    const api = specApi(stack, documentWith({ '/a': { get: operation() } }));
    addRoute(api, 'GET /extra');
    if (protects) auth.protect(api);
  };
  const [guarded, open] = [synthesized(build(true)), synthesized(build(false))];
  expect(guarded.guards).toEqual({ 'GET /extra': 'uncached' });
  expect(guarded.all('ApiGateway::Deployment')[0].id).not.toBe(open.all('ApiGateway::Deployment')[0].id);
});

test("protecting an imported copy guards the API's document", () => {
  const { body } = synthesized((stack, auth) => {
    const { restApiId } = specApi(stack, documentWith({ '/a': { get: operation() } }));
    auth.protect(RestApi.fromRestApiId(stack, 'Copy', restApiId));
  });
  expect(body.paths['/a'].get.security).toEqual(KEYGATE);
});

test('gaps between rules and operations are warned of, unless a base path may close them', () => {
  const document = documentWith({ '/a': { get: operation() } }, { servers: [{ url: '/v1' }] });
  const warningsWith = (parameters) =>
    protectDocument(document, { rules: [{ path: '/v1/a' }] }, (stack) => specApi(stack, document, { parameters }))
      .warnings;
  expect(warningsWith({}).sort()).toEqual([
    expect.stringContaining('No rule covers GET /a'),
    expect.stringContaining('/v1/a covers no route'),
  ]);
  expect(warningsWith({ basepath: 'prepend' })).toEqual([]);
});

test('a merged document is warned of, since methods that have left it stay', () => {
  const document = documentWith({ '/a': { get: operation() } });
  const { warnings } = protectDocument(document, {}, (stack) => specApi(stack, document, { mode: 'merge' }));
  expect(warnings).toEqual([expect.stringContaining('cdk-keygate:unseenMethods')]);
});

test("an HTTP API's default route is guarded, and warned of where it catches preflights", () => {
  const paths = { '/$default': { [ANY]: operation({ isDefaultRoute: true }) } };
  const document = documentWith(paths, { 'x-amazon-apigateway-cors': { allowOrigins: ['*'] } });
  const { body, warnings } = protectDocument(document, {}, APIS["an HTTP API's body"]);
  expect(body.paths['/$default'][ANY].security).toEqual(KEYGATE);
  expect(warnings).toEqual([expect.stringContaining('$default catches CORS preflights')]);
});

test('the metadata routes go into the document, and stay open', () => {
  const { body, all, warnings } = protectDocument(documentWith({ '/mcp': { post: operation() } }), {
    authenticators: { user: { type: 'jwt', issuer: 'https://id.example.com', audience: 'api' } },
    protectedResource: { url: 'https://api.example.com/mcp' },
  });
  const { get, options } = body.paths['/.well-known/oauth-protected-resource/mcp'];
  const { contentHandling, responses } = get['x-amazon-apigateway-integration'];
  expect([get.security, options.security, contentHandling]).toEqual([undefined, undefined, 'CONVERT_TO_TEXT']);
  expect(JSON.parse(responses.default.responseTemplates['application/json']).resource).toBe(
    'https://api.example.com/mcp',
  );
  expect([all('ApiGateway::Method'), warnings]).toEqual([[], []]);
});

test('IAM that a token may ask for is kept with a warning, and a null makes no operation', () => {
  const get = operation({ 'x-amazon-apigateway-auth': { type: Lazy.string({ produce: () => 'AWS_IAM' }) } });
  const { body, warnings } = protectDocument(documentWith({ '/a': { get, post: null } }));
  expect(body.paths['/a'].get).toEqual(operation({ 'x-amazon-apigateway-auth': { type: 'AWS_IAM' } }));
  expect([body.paths['/a'].post ?? null, warnings]).toEqual([null, [expect.stringContaining('GET /a keeps its own')]]);
});

test('a mock preflight stays open when its integration is a $ref, unless that leads outside the document', () => {
  const options = ($ref) => ({ options: { 'x-amazon-apigateway-integration': { $ref } } });
  const { body } = protectDocument(
    documentWith(
      { '/a': options('#/components/x-amazon-apigateway-integrations/cors'), '/b': options('cors.yaml') },
      { components: { 'x-amazon-apigateway-integrations': { cors: { type: 'mock' } } } },
    ),
  );
  expect([body.paths['/a'].options.security, body.paths['/b'].options.security]).toEqual([undefined, KEYGATE]);
});

describe('securityScheme()', () => {
  const withScheme = (auth, more = {}) =>
    documentWith(
      { '/a': { get: operation({ security: [{ mine: [] }] }), put: operation(), post: operation({ security: [] }) } },
      { components: { securitySchemes: { mine: auth.securityScheme() } }, ...more },
    );

  test('guards only the operations that name it', () => {
    const { body, all, warnings } = synthesized((stack, auth) =>
      auth.allowInvokeFrom(specApi(stack, withScheme(auth))),
    );
    expect(Object.values(body.paths['/a']).map(({ security }) => security)).toEqual([[{ mine: [] }], undefined, []]);
    expect([all('Lambda::Permission').length, body[RESPONSES], warnings]).toEqual([1, undefined, []]);
  });

  test('cannot go without a permission', () => {
    expect(() => synthesized((stack, auth) => specApi(stack, withScheme(auth)))).toThrow('Call allowInvokeFrom');
  });

  const otherApi = (stack, document = documentWith({ '/b': { get: operation() } })) =>
    new SpecRestApi(stack, 'Other', { apiDefinition: ApiDefinition.fromInline(document) });

  test.each([
    ['can', {}],
    ['cannot', { paths: { '/a': { $ref: 'other.yaml' } } }],
  ])("in a document that synthesis %s read gets no permission from protecting another API's", (_, more) => {
    const build = (stack, auth) => {
      specApi(stack, withScheme(auth, more));
      auth.protect(otherApi(stack));
    };
    expect(() => synthesized(build)).toThrow('Call allowInvokeFrom');
  });

  test.each([
    ['only another API', (_, other) => [other], 1],
    ["only another API's id", (_, other) => [other.restApiId], 1],
    ['both', (api, other) => [api.restApiId, other], 0],
    ['every API', () => ['*'], 0],
  ])('when %s is allowed, counts the APIs that lack a permission', (_, choose, count) => {
    const { warnings } = synthesized((stack, auth) => {
      const apis = [specApi(stack, withScheme(auth)), otherApi(stack, withScheme(auth))];
      for (const api of choose(...apis)) auth.allowInvokeFrom(api);
    });
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('cdk-keygate:invokePermission')));
  });

  test("is found in another stack than the Keygate's", () => {
    const stack = newStack();
    const second = new Stack(stack.node.root, 'Second');
    const auth = new Keygate(stack, 'Auth');
    auth.allowInvokeFrom(specApi(stack, withScheme(auth)));
    otherApi(second, withScheme(auth));
    expect(synth(second).warnings).toContainEqual(expect.stringContaining('cdk-keygate:invokePermission'));
  });

  test("lets the user's aspect change the document", () => {
    const { body } = synthesized((stack, auth) => {
      const document = withScheme(auth);
      auth.allowInvokeFrom(specApi(stack, document));
      Aspects.of(stack).add({ visit: () => void Object.assign(document.paths, { '/late': { get: operation() } }) });
    });
    expect(Object.keys(body.paths)).toEqual(['/a', '/late']);
  });

  test("puts responses into the document, or beside it where the document's own are a token", () => {
    const responsesWith = (own) => {
      const { body, all } = synthesized(
        (stack, auth) => auth.allowInvokeFrom(specApi(stack, withScheme(auth, { [RESPONSES]: own }))),
        { responses: { forbidden: { status: 404 } } },
      );
      return { inside: Object.keys(body[RESPONSES]).length, beside: all('ApiGateway::GatewayResponse').length };
    };
    const own = { THROTTLED: { statusCode: '429' } };
    expect(responsesWith(own)).toEqual({ inside: 3, beside: 0 });
    expect(responsesWith(Lazy.any({ produce: () => own }))).toEqual({ inside: 1, beside: 2 });
  });

  test('serves protect too, which then adds no second scheme', () => {
    const { body, warnings } = synthesized((stack, auth) => auth.protect(specApi(stack, withScheme(auth))));
    expect(Object.values(body.paths['/a']).map(({ security }) => security)).toEqual(Array(3).fill([{ mine: [] }]));
    expect([Object.keys(body.components.securitySchemes), warnings]).toEqual([['mine'], []]);
  });

  test.each([(api) => api, () => '*'])("is warned of at the document's root", (toAllowed) => {
    const { warnings } = synthesized((stack, auth) =>
      auth.allowInvokeFrom(toAllowed(specApi(stack, withScheme(auth, { security: [{ mine: [] }] })))),
    );
    expect(warnings).toEqual([expect.stringMatching(/^PUT \/a has no authorization.*cdk-keygate:openRoute/)]);
  });

  test('for a REST API is an error in an HTTP API', () => {
    const build = (stack, auth) => auth.allowInvokeFrom(APIS["an HTTP API's body"](stack, withScheme(auth)));
    expect(() => synthesized(build)).toThrow("Use securityScheme('http')");
  });
});
