import { argumentsOf, CONFIG, check, GUARDED, OPEN, rest, v2 } from '../../support/cli/checked-api';

const config = { ...CONFIG, identityToken: { secret: { secretsManager: 'identity' }, header: 'X-Caller' } };
const flagOf = (words, name) => words[words.indexOf(name) + 1];

describe('on a REST API', () => {
  const [NAME, SOURCE] = ['integration.request.header.X-Caller', 'context.authorizer.identityToken'];
  const ORDERS = '/restapis/abc/resources/r1/methods/GET/integration';
  const apiWith = (methodIntegration, guard = GUARDED, path = '/pets') =>
    rest({
      resources: [{ id: 'r3', path, resourceMethods: { POST: { ...guard, methodIntegration } } }],
      [ORDERS]: { type: 'AWS_PROXY' },
    });
  const patchOf = ({ fix }) => JSON.parse(flagOf(argumentsOf(fix), '--patch-operations'));

  test.each([{ type: 'HTTP' }, { type: 'HTTP_PROXY', connectionType: 'VPC_LINK' }])(
    '%j with no mapping is a finding',
    async (integration) => {
      const { code, found, findings, thenDeploy } = await check(apiWith(integration), { config });
      expect([code, found, thenDeploy.length]).toEqual([1, ['no_identity_token POST /pets'], 1]);
      expect(findings[0].fix).toContain('update-integration --rest-api-id abc --resource-id r3 --http-method POST');
      expect(patchOf(findings[0])).toEqual([{ op: 'add', path: `/requestParameters/${NAME}`, value: SOURCE }]);
    },
  );

  test('other sources of the header are replaced, and their values are not shown', async () => {
    const requestParameters = { [NAME]: "'hush'", [NAME.toLowerCase()]: 'method.request.header.who' };
    const { findings, out } = await check(apiWith({ type: 'HTTP', requestParameters }), { config });
    expect(patchOf(findings[0])).toEqual([
      { op: 'remove', path: `/requestParameters/${NAME.toLowerCase()}` },
      { op: 'replace', path: `/requestParameters/${NAME}`, value: SOURCE },
    ]);
    expect(out).not.toContain('hush');
  });

  test.each([
    ['a mapping in another case', apiWith({ type: 'HTTP', requestParameters: { [NAME.toLowerCase()]: SOURCE } })],
    ['an AWS integration', apiWith({ type: 'AWS' })],
    ['a public route', apiWith({ type: 'HTTP' }, OPEN, '/open/pets')],
    ['a method with no integration', rest()],
  ])('%s is in order', async (_name, api) => {
    expect(await check(api, { config })).toMatchObject({ code: 0, found: [], unread: [] });
  });

  test('an integration that the listing leaves out is read, but only for a config with a token', async () => {
    expect((await check(rest({ [ORDERS]: { type: 'HTTP' } }), { config })).found).toEqual([
      'no_identity_token GET /orders',
    ]);
    const denied = rest({ [ORDERS]: 'AccessDeniedException' });
    const unread = [expect.stringMatching(/GET \/orders.*access is denied/)];
    expect(await check(denied, { config })).toMatchObject({ code: 1, unread });
    expect(await check(denied)).toMatchObject({ code: 0, unread: [] });
  });
});

describe('on an HTTP API', () => {
  const [NAME, SOURCE] = ['overwrite:header.X-Caller', '$context.authorizer.identityToken'];
  const apiWith = (integrations) =>
    v2({
      routes: ['GET /a', 'GET /b'].map((route) => [route, { ...GUARDED, target: 'integrations/i1' }]),
      '/v2/apis/abc/integrations': integrations,
    });
  const mapping = (requestParameters, integrationType = 'HTTP_PROXY') =>
    apiWith([
      { integrationId: 'unused', integrationType: 'HTTP_PROXY' },
      { integrationId: 'i1', integrationType, requestParameters },
    ]);

  test('routes that share an integration share a finding', async () => {
    const { found, findings } = await check(mapping(undefined), { config });
    expect(found).toEqual(['no_identity_token GET /a, GET /b']);
    const words = argumentsOf(findings[0].fix);
    expect(flagOf(words, '--integration-id')).toBe('i1');
    expect(JSON.parse(flagOf(words, '--request-parameters'))).toEqual({ [NAME]: SOURCE });
  });

  test('the fix clears a conflict, and keeps the other mappings without showing them', async () => {
    const api = mapping({ 'append:header.x-caller': SOURCE, 'overwrite:header.x-origin': 'hush' });
    const { findings, out } = await check(api, { config });
    const [, inner] = /"\$\((.*)\)"/.exec(findings[0].fix);
    const changes = JSON.stringify({ 'append:header.x-caller': '', [NAME]: SOURCE });
    expect(flagOf(argumentsOf(inner), '--query')).toBe(`merge(RequestParameters, \`${changes}\`)`);
    expect(out).not.toContain('hush');
  });

  test.each([
    [{ [NAME]: '$request.header.who' }, 'HTTP_PROXY', 1],
    [{ [NAME]: SOURCE, 'remove:header.x-caller': "''" }, 'HTTP_PROXY', 1],
    [{ [NAME]: SOURCE }, 'HTTP_PROXY', 0],
    [{ [NAME]: `\${context.authorizer.identityToken}` }, 'HTTP_PROXY', 0],
    [{}, 'AWS_PROXY', 0],
  ])('%j on %s has %i findings', async (parameters, type, count) => {
    const { found, unread } = await check(mapping(parameters, type), { config });
    expect([found.length, unread]).toEqual([count, []]);
  });

  test('integrations that cannot be read fail the check, but only for a config with a token', async () => {
    const denied = apiWith('AccessDeniedException');
    const unread = [expect.stringMatching(/integrations.*access is denied/)];
    expect(await check(denied, { config })).toMatchObject({ code: 1, unread });
    expect(await check(denied)).toMatchObject({ code: 0, unread: [] });
  });
});

test('a WebSocket API is said not to be checked for the token', async () => {
  const { unchecked } = await check(v2({ protocolType: 'WEBSOCKET', routes: [['$connect', GUARDED]] }), { config });
  expect(unchecked).toEqual([expect.stringContaining('identity token')]);
});
