import { argumentsOf, CONFIG, check, GUARDED, OPEN, POLICY, rest, v2 } from '../../support/cli/checked-api';
import { FUNCTION, policyFor, uriOf } from '../../support/cli/control-plane';
import { keygate } from '../../support/processes';

const SAFE_KEY = 'method.request.header.X-Api-Key, context.httpMethod,context.path,context.identity.sourceIp';

describe('a REST API', () => {
  test('that is in order gives 0', async () => {
    expect(await check(rest(), { flags: [], cli: keygate })).toMatchObject({
      code: 0,
      out: 'REST API abc, 3 routes: nothing found.\n',
      err: '',
    });
  });

  test('routes without Keygate are found on every page, each with its command', async () => {
    const resources = [
      { id: 'r3', path: '/missed', resourceMethods: { POST: {} } },
      { id: 'r4', path: '/{proxy+}', resourceMethods: { GET: { ...GUARDED, authorizerId: 'o1' }, OPTIONS: OPEN } },
    ];
    const { code, found, findings, thenDeploy } = await check(
      rest({ resources, '/restapis/abc/resources/r3/methods/POST': OPEN }),
    );
    expect([code, found]).toEqual([
      1,
      ['open_route POST /missed', 'open_route GET /{proxy+}', 'open_route OPTIONS /{proxy+}'],
    ]);
    expect(argumentsOf(findings[0].fix)).toEqual([
      ...'apigateway update-method --rest-api-id abc --resource-id r3 --http-method POST --patch-operations'.split(' '),
      '[{"op":"replace","path":"/authorizationType","value":"CUSTOM"},{"op":"replace","path":"/authorizerId","value":"k1"}]',
    ]);
    expect(thenDeploy.map(argumentsOf)).toEqual([
      'apigateway create-deployment --rest-api-id abc --stage-name prod'.split(' '),
    ]);
    expect((await check(rest(), { config: null })).found).toEqual(['open_route ANY /open/{proxy+}']);
  });

  test('with no Keygate authorizer, the first command makes one for the others', async () => {
    const { found, findings } = await check(rest({ '/restapis/abc/authorizers': [] }), {
      flags: ['--json', '--function', FUNCTION],
    });
    expect(found).toEqual(['no_authorizer API abc', 'open_route GET /orders']);
    expect(findings[0].fix).toContain(
      `KEYGATE_AUTHORIZER=$(aws apigateway create-authorizer --rest-api-id abc --name keygate --type REQUEST --authorizer-uri ${uriOf(FUNCTION)} `,
    );
    expect(argumentsOf(findings[1].fix).at(-1)).toBe('op=replace,path=/authorizerId,value=new');
  });

  const cached = (identitySource, seconds = 60) => ({ identitySource, authorizerResultTtlInSeconds: seconds });
  test.each([
    [cached(SAFE_KEY), CONFIG, undefined],
    [
      cached('method.request.header.x-api-key'),
      CONFIG,
      'lacks context.httpMethod, context.path, context.identity.sourceIp',
    ],
    [cached('context.httpMethod,context.path,context.identity.sourceIp'), CONFIG, "lacks the credential's header"],
    [cached(SAFE_KEY.replace('X-Api-Key', 'Host')), CONFIG, 'lacks the header x-api-key'],
    [cached(SAFE_KEY, 61), CONFIG, 'a revocation is late'],
    [cached(SAFE_KEY), { ...CONFIG, owners: {} }, 'GET /orders must not be cached'],
    [{ ...cached('method.request.header.x-api-key'), authorizerResultTtlInSeconds: undefined }, CONFIG, 'for 300 s'],
    [cached('method.request.header.Authorization', 0), CONFIG, 'may refuse requests that the rules allow'],
    [{ ...cached('method.request.header.x-api-key', 0), type: 'TOKEN' }, CONFIG, 'TOKEN'],
  ])('an authorizer is held to what protect() would set up (%#)', async (authorizer, config, message) => {
    const { findings } = await check(rest({ authorizer }), { config });
    const fix = expect.stringContaining('update-authorizer --rest-api-id abc --authorizer-id k1');
    expect(findings).toEqual(
      message ? [expect.objectContaining({ message: expect.stringContaining(message), fix })] : [],
    );
  });

  test.each([
    ['ResourceNotFoundException', 1],
    [policyFor('other/authorizers/*'), 1],
    [policyFor('abc/prod/GET/orders'), 1],
    [policyFor('abc/authorizers/k1'), 0],
    [policyFor('abc/*'), 0],
  ])('the invoke permission must cover the authorizer (%#)', async (policy, count) => {
    const { findings } = await check(rest({ [POLICY]: policy }));
    expect(findings.map(({ fix }) => argumentsOf(fix).at(-1))).toEqual(
      Array(count).fill('arn:aws:execute-api:us-east-1:123456789012:abc/authorizers/k1'),
    );
  });

  test('a stage that is behind is found, and its name stays text', async () => {
    const name = "-a'; $(exit 1) `b` \u001b[2J";
    const replies = rest({
      '/restapis/abc/stages': {
        item: [
          { stageName: 'prod', deploymentId: 'd1' },
          { stageName: name, deploymentId: 'd0' },
        ],
      },
      '/restapis/abc/deployments/d0': {
        apiSummary: { '/orders': { GET: OPEN }, '/removed': { GET: OPEN }, '/open/old': { GET: OPEN } },
      },
    });
    const { findings } = await check(replies);
    expect(findings).toMatchObject([
      { code: 'not_deployed', message: expect.stringContaining('serves GET /orders, GET /removed without') },
    ]);
    expect(argumentsOf(findings[0].fix).at(-1)).toBe(`--stage-name=${name.replace('\u001b', '\\u001b')}`);
    expect((await check(replies, { flags: [] })).out).not.toContain('\u001b');
  });

  test('the default endpoint is found beside certificates, in the config or on a domain', async () => {
    const config = { ...CONFIG, authenticators: { cert: { type: 'clientCertificate' } } };
    const domains = {
      '/v2/domainnames': [
        { domainName: 'plain.example' },
        { domainName: 'api.example', mutualTlsAuthentication: { truststoreUri: 's3://a/b' } },
      ],
      '/v2/domainnames/api.example/apimappings': [{ apiId: 'other' }, { apiId: 'abc' }],
    };
    const results = [check(rest(), { config }), check(rest(domains))];
    expect((await Promise.all(results)).map(({ found }) => found)).toEqual([
      ['default_endpoint API abc'],
      ['default_endpoint API abc'],
    ]);
  });

  test.each([
    [POLICY, 'lambda:GetPolicy'],
    ['/restapis/abc/stages', 'The stages'],
    ['/restapis/abc/authorizers', 'The authorizers'],
    ['/restapis/abc/resources', 'The methods'],
    ['/restapis/abc/deployments/d1', 'the stage prod'],
  ])('what cannot be read is said, and is no pass: %s', async (path, words) => {
    expect(await check(rest({ [path]: 'AccessDeniedException' }))).toMatchObject({
      code: 1,
      found: [],
      unread: [expect.stringContaining(words)],
    });
  });
});

test('an HTTP API: simple responses, an old payload, an open route and a stage that is behind', async () => {
  const { found, findings } = await check(
    v2({
      authorizer: { enableSimpleResponses: true, authorizerPayloadFormatVersion: '1.0' },
      routes: [
        ['$default', GUARDED],
        ['GET /a', GUARDED],
        ['GET /open', OPEN],
        ['PUT /b/{id}', OPEN],
      ],
      stages: [{ stageName: 'manual', deploymentId: 'd0' }],
      '/v2/apis/abc/exports/OAS30': {
        paths: {
          '/$default': { 'x-amazon-apigateway-any-method': { isDefaultRoute: true } },
          '/a': { parameters: [], get: { security: [{ keygate: [] }] } },
        },
        components: { securitySchemes: { keygate: { 'x-amazon-apigateway-authorizer': { type: 'request' } } } },
      },
    }),
  );
  expect(found).toEqual([
    'simple_responses authorizer keygate',
    'old_payload authorizer keygate',
    'open_route PUT /b/{id}',
    'not_deployed stage manual',
  ]);
  expect(argumentsOf(findings[0].fix).join(' ')).toContain('--identity-source [] --authorizer-result-ttl-in-seconds 0');
  expect(findings[3].message).toContain('serves $default without');
});

test('authorizers that cannot be listed are read one by one', async () => {
  const replies = v2({ routes: [['GET /a', GUARDED]], authorizer: { identitySource: ['$request.header.x-api-key'] } });
  const [authorizer] = replies['/v2/apis/abc/authorizers'];
  const unlisted = {
    ...replies,
    '/v2/apis/abc/authorizers': 'AccessDeniedException',
    '/v2/apis/abc/authorizers/k1': authorizer,
  };
  expect(await check(unlisted)).toMatchObject({ found: ['unsafe_cache authorizer keygate'], unread: [] });
});

test('a WebSocket API needs $connect alone, and says what it cannot know of a stage', async () => {
  const socket = (routes) =>
    check(v2({ protocolType: 'WEBSOCKET', routes, stages: [{ stageName: 'manual', deploymentId: 'd0' }] }));
  expect(
    await socket([
      ['$default', OPEN],
      ['$connect', GUARDED],
    ]),
  ).toMatchObject({ code: 0, unchecked: [expect.stringContaining('The stage manual')] });
  const { findings } = await socket([['$default', OPEN]]);
  expect(argumentsOf(findings[0].fix).join(' ')).toBe(
    'apigatewayv2 create-route --api-id abc --route-key $connect --authorization-type CUSTOM --authorizer-id k1',
  );
});

test('an API that is not there, or not to be read, is an error', async () => {
  expect(await check({})).toMatchObject({ code: 1, err: expect.stringContaining('There is no API abc in us-east-1') });
  expect((await check({ '/restapis/abc': 'AccessDeniedException' })).err).toContain(
    'use a role that has apigateway:GET',
  );
});
