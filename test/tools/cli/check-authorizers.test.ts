import { argumentsOf, CONFIG, check, GUARDED, OPEN, POLICY, rest, v2 } from '../../support/cli/checked-api';
import { FUNCTION, policyFor, uriOf } from '../../support/cli/control-plane';

const lambda = (arn, part) => `/2015-03-31/functions/${arn}/${part}`;
const CONFIGURATION = lambda(FUNCTION, 'configuration');
const FOREIGN = FUNCTION.replace('123456789012', '210987654321');
const BY_STAGE = uriOf(FUNCTION.replace(/auth$/, `\${stageVariables.fn}`));

const ofV2 =
  (protocolType, route) =>
  ({ stages, ...replies }) =>
    v2({
      protocolType,
      routes: [[route, GUARDED]],
      '/v2/apis/abc/stages': Object.entries(stages).map(([stageName, stageVariables]) => ({
        stageName,
        stageVariables,
        autoDeploy: true,
      })),
      [lambda(`${FUNCTION}-older`, 'configuration')]: {},
      ...replies,
    });
const ofRest = ({ stages, ...replies }) =>
  rest({
    '/restapis/abc/stages': {
      item: Object.entries(stages).map(([stageName, variables]) => ({ stageName, variables, deploymentId: 'd1' })),
    },
    ...replies,
  });

describe.each([
  ['REST', 'GET /orders', ofRest],
  ['HTTP', 'GET /orders', ofV2('HTTP', 'GET /orders')],
  ['WebSocket', '$connect', ofV2('WEBSOCKET', '$connect')],
])('the authorizer of a %s API', (_kind, route, api) => {
  const byStage = (stages, replies = {}) => check(api({ authorizer: { authorizerUri: BY_STAGE }, stages, ...replies }));

  test.each([
    ['another account', uriOf(FOREIGN), { [lambda(FOREIGN, 'configuration')]: 'AccessDeniedException' }, FOREIGN],
    ['a denied read', uriOf(FUNCTION), { [CONFIGURATION]: 'AccessDeniedException' }, 'lambda:GetFunctionConfiguration'],
    [
      'hidden variables',
      uriOf(FUNCTION),
      { [CONFIGURATION]: { Environment: { Error: { ErrorCode: 'AccessDeniedException' } } } },
      'kms:Decrypt',
    ],
    ['a stage variable that is not set', BY_STAGE, {}, 'no function in the stage prod'],
    ['a stage variable and no stage', BY_STAGE, { stages: {} }, 'names no function'],
    ['no URI', undefined, {}, 'names no function'],
  ])('is unknown, and not judged, with %s', async (_cause, authorizerUri, replies, words) => {
    const authorizer = { authorizerUri, type: 'TOKEN', enableSimpleResponses: true };
    expect(
      await check(api({ authorizer, stages: { prod: {} }, [POLICY]: policyFor('other'), ...replies })),
    ).toMatchObject({
      code: 1,
      found: [],
      unread: [expect.stringContaining(words), expect.stringContaining(`Whether Keygate guards ${route}:`)],
    });
  });

  test('has its stage variables filled in', async () => {
    expect(await byStage({ prod: { fn: 'auth' }, dev: { fn: 'auth' } })).toMatchObject({ code: 0, unchecked: [] });
  });

  test('leaves its routes open where one stage has another function, and is not advised', async () => {
    const { found, findings } = await byStage({ prod: { fn: 'auth' }, dev: { fn: 'auth-older' } });
    expect(found).toEqual(['no_authorizer API abc', `open_route ${route}`]);
    expect(findings[1].message).toContain("not Keygate's in the stage dev,");
  });

  test("needs a permission on each stage's function", async () => {
    const { found, findings } = await byStage(
      { prod: { fn: 'auth' }, dev: { fn: 'auth:dev' } },
      { [lambda(`${FUNCTION}:dev`, 'configuration')]: { Description: 'Keygate authorizer' } },
    );
    expect(found).toEqual(['no_permission authorizer keygate']);
    expect(argumentsOf(findings[0].fix)).toContain(`${FUNCTION}:dev`);
  });
});

test("a canary's variables count", async () => {
  const canarySettings = { percentTraffic: 5, deploymentId: 'd1', stageVariableOverrides: { fn: 'auth-older' } };
  const item = [{ stageName: 'prod', deploymentId: 'd1', variables: { fn: 'auth' }, canarySettings }];
  const { findings } = await check(rest({ authorizer: { authorizerUri: BY_STAGE }, '/restapis/abc/stages': { item } }));
  expect(findings[1].message).toContain('in the stage prod (canary)');
});

test('neither an unknown authorizer nor its function is advised, until --function names it', async () => {
  const replies = v2({ routes: [['GET /a', OPEN]], [CONFIGURATION]: 'AccessDeniedException' });
  expect((await check(replies)).findings).toMatchObject([
    { message: expect.stringContaining('It may have no'), fix: expect.not.stringContaining(FUNCTION) },
    { code: 'open_route', fix: expect.stringContaining('KEYGATE_AUTHORIZER') },
  ]);
  expect(await check(replies, { flags: ['--json', '--function', FUNCTION] })).toMatchObject({
    findings: [{ fix: expect.stringContaining('--authorizer-id k1') }],
    unread: [],
  });
});

describe("the function's policy", () => {
  const Service = 'apigateway.amazonaws.com';
  const ARN = 'arn:aws:execute-api:us-east-1:123456789012:abc/authorizers/k1';
  const allow = (more = {}) => ({
    Effect: 'Allow',
    Principal: { Service },
    Action: 'lambda:InvokeFunction',
    Resource: FUNCTION,
    ...more,
  });
  const deny = (more = {}) => [allow(), allow({ Effect: 'Deny', Principal: '*', ...more })];
  const when = (operator, key, value) => ({ Condition: { [operator]: { [key]: value } } });
  const inOrganisation = when('StringEquals', 'aws:SourceOrgID', 'o-1');
  const OUTCOMES = {
    allowed: [0, [], 0],
    unknown: [0, [], 1],
    missing: [1, ['add-permission'], 0],
    denied: [1, ['get-policy'], 0],
  };

  test.each([
    ['denied', deny()],
    ['denied', deny({ Action: 'LAMBDA:invoke*', Principal: { Service: 's3.amazonaws.com', AWS: '*' } })],
    ['denied', deny({ Action: undefined, NotAction: 'lambda:Get*' })],
    ['allowed', deny({ Action: undefined, NotAction: ['lambda:InvokeFunction'] })],
    ['denied', deny({ Principal: undefined, NotPrincipal: { AWS: 'arn:aws:iam::123456789012:root' } })],
    ['allowed', deny({ Principal: undefined, NotPrincipal: { Service: [Service] } })],
    ['allowed', deny({ Resource: `${FUNCTION}:*` })],
    ['denied', deny({ Resource: undefined, NotResource: `${FUNCTION}:live` })],
    ['denied', deny(when('ArnNotLike', 'aws:SourceArn', 'arn:aws:s3:::*'))],
    ['allowed', deny(when('StringNotEquals', 'aws:SourceAccount', ['1', '123456789012']))],
    ['allowed', deny(when('Null', 'aws:SourceArn', 'true'))],
    ['unknown', deny(inOrganisation)],
    ['allowed', deny({ ...inOrganisation, Principal: { Service: 's3.amazonaws.com' } })],
    ['unknown', allow(inOrganisation)],
    ['allowed', [allow(inOrganisation), allow()]],
    ['unknown', allow(when('NumericEquals', 'aws:SourceAccount', 123456789012))],
    ['unknown', allow(when('StringEquals', 'aws:SourceAccount', `\${aws:ResourceAccount}`))],
    ['missing', allow({ Condition: { ...inOrganisation.Condition, ArnLike: { 'aws:SourceArn': `${ARN}x` } } })],
    ['allowed', allow({ Action: undefined, NotAction: 'lambda:Delete*' })],
    ['allowed', allow(when('ForAnyValue:StringEqualsIgnoreCase', 'aws:SourceArn', ARN.toUpperCase()))],
    ['allowed', allow(when('ArnEqualsIfExists', 'aws:SourceArn', ARN.replace('k1', '*')))],
    ['missing', allow(when('StringEquals', 'aws:SourceArn', ARN.replace('k1', '*')))],
    ['missing', allow({ Principal: '*', ...when('Bool', 'lambda:InvokedViaFunctionUrl', 'true') })],
  ])('%s: %j', async (outcome, Statement) => {
    const { code, findings, unchecked } = await check(rest({ [POLICY]: { Policy: JSON.stringify({ Statement }) } }));
    expect([code, findings.map(({ fix }) => fix.split(' ')[2]), unchecked.length]).toEqual(OUTCOMES[outcome]);
  });
});

test('an open OPTIONS route is told of cors, and a public rule lets it stay', async () => {
  const replies = v2({
    routes: [
      ['$default', GUARDED],
      ['OPTIONS /{proxy+}', OPEN],
    ],
  });
  const messages = async (more) =>
    (await check(replies, { config: { ...CONFIG, ...more } })).findings.map(({ message }) => message);
  expect(await messages({})).toEqual([expect.stringContaining('deploy a config with cors first')]);
  expect(await messages({ cors: { allowOrigin: '*' } })).toEqual([
    expect.stringContaining('cors lets preflights through'),
  ]);
  expect(await messages({ rules: [{ path: '/**', methods: ['OPTIONS'], access: 'public' }, { path: '/**' }] })).toEqual(
    [],
  );
});
