import { CONFIG, check, GUARDED, rest, v2 } from '../../support/cli/checked-api';
import { keygate } from '../../support/processes';

const DOMAINS = '/v2/domainnames';
const MAPPINGS = `${DOMAINS}/api.example/apimappings`;
const RULES = `${DOMAINS}/api.example/routingrules`;
const BASE_PATHS = '/domainnames/api.example/basepathmappings';
const EXPORT = '/restapis/abc/stages/prod/exports/oas30';
const BOTH = 'ROUTING_RULE_THEN_API_MAPPING';

const domain = (routingMode, replies = {}) => ({
  [DOMAINS]: [{ domainName: 'api.example', routingMode, mutualTlsAuthentication: { truststoreUri: 's3://a/b' } }],
  [MAPPINGS]: [],
  [RULES]: [],
  [BASE_PATHS]: [],
  ...replies,
});
const mapped = { [MAPPINGS]: [{ apiId: 'abc' }] };
const routed = { [RULES]: ['other', 'abc'].map((apiId) => ({ actions: [{ invokeApi: { apiId, stage: 'prod' } }] })) };
const exported = (disableExecuteApiEndpoint) => ({
  paths: {},
  servers: [{ 'x-amazon-apigateway-endpoint-configuration': { disableExecuteApiEndpoint } }],
});
const [ON, OFF] = [exported(undefined), exported(true)];
const turnedOff = (replies) =>
  rest({ '/restapis/abc': { disableExecuteApiEndpoint: true }, ...domain(BOTH, mapped), ...replies });

test.each([
  ['ROUTING_RULE_ONLY', routed, true],
  [BOTH, routed, true],
  [BOTH, mapped, true],
  [undefined, { [BASE_PATHS]: [{ restApiId: 'other' }, { restApiId: 'abc' }] }, true],
  [BOTH, { [BASE_PATHS]: 'BadRequestException' }, false],
  ['ROUTING_RULE_ONLY', mapped, false],
  ['API_MAPPING_ONLY', { [RULES]: 'AccessDeniedException' }, false],
])('a domain leads to the API by what its routing mode uses: %s (%#)', async (mode, replies, isFound) => {
  expect(await check(rest(domain(mode, replies)))).toMatchObject({
    found: isFound ? ['default_endpoint API abc'] : [],
    unread: [],
  });
});

test('an HTTP API is reached by mappings alone', async () => {
  const http = (replies) => check(v2({ routes: [['GET /a', GUARDED]], ...domain(BOTH, replies) }));
  expect((await http(mapped)).found).toEqual(['default_endpoint API abc']);
  expect((await http({ [RULES]: 'AccessDeniedException' })).code).toBe(0);
});

test.each([
  [DOMAINS, 'apigateway:GET'],
  [MAPPINGS, 'apigateway:GET'],
  [BASE_PATHS, 'apigateway:GET'],
  [RULES, 'apigateway:ListRoutingRules'],
])('a denied listing is no pass: %s', async (path, action) => {
  expect(await check(rest(domain(BOTH, { [path]: 'AccessDeniedException' })))).toMatchObject({
    code: 1,
    unread: [expect.stringContaining(action)],
  });
});

test('a throttled listing is no pass', async () => {
  // In processes side by side, as the SDK backs off for up to 15 seconds.
  const runs = [DOMAINS, RULES].map((path) =>
    check(rest(domain(BOTH, { [path]: 'TooManyRequestsException' })), { flags: [], cli: keygate }),
  );
  for (const { code, out } of await Promise.all(runs)) {
    expect([code, out]).toEqual([1, expect.stringContaining('AWS is throttling')]);
    expect(out).not.toContain('nothing found');
  }
}, 60_000);

test('one listing that fails does not hide what another shows', async () => {
  const { found } = await check(rest(domain(BOTH, { ...routed, [MAPPINGS]: 'AccessDeniedException' })));
  expect(found).toEqual(['default_endpoint API abc']);
});

describe('a default endpoint that is turned off', () => {
  test('is found while a stage has it on', async () => {
    const config = { ...CONFIG, authenticators: { cert: { type: 'clientCertificate' } } };
    const stale = {
      code: 'not_deployed',
      message: expect.stringContaining('execute-api'),
      fix: expect.stringContaining('create-deployment'),
    };
    const http = v2({
      '/v2/apis/abc': { protocolType: 'HTTP', disableExecuteApiEndpoint: true },
      stages: [{ stageName: 'manual', deploymentId: 'd0' }],
      '/v2/apis/abc/exports/OAS30': ON,
      ...domain(undefined, mapped),
    });
    expect((await check(turnedOff({ [EXPORT]: ON }))).findings).toMatchObject([stale]);
    expect((await check(turnedOff({ [EXPORT]: ON, [DOMAINS]: [] }), { config })).findings).toMatchObject([stale]);
    expect((await check(http)).findings).toMatchObject([stale]);
  });

  test.each([OFF, { paths: {} }])('is never taken as proven by an export (%#)', async (document) => {
    const { code, out } = await check(turnedOff({ [EXPORT]: document }), { flags: [] });
    expect([code, out]).toEqual([0, expect.stringContaining('Whether the execute-api endpoint is off yet')]);
    expect(out).not.toContain('nothing found');
  });

  test('needs a deployment of only one stage of a REST API', async () => {
    const item = ['prod', 'dev'].map((stageName) => ({ stageName, deploymentId: 'd1' }));
    const replies = { '/restapis/abc/stages': { item }, [EXPORT]: ON, [EXPORT.replace('prod', 'dev')]: OFF };
    expect((await check(turnedOff(replies))).code).toBe(0);
  });

  test('is no pass if the export cannot be read, which only certificates call for', async () => {
    const denied = { [EXPORT]: 'AccessDeniedException' };
    expect(await check(turnedOff(denied))).toMatchObject({ code: 1, unread: [expect.stringContaining('export')] });
    expect(await check(turnedOff({ ...denied, [DOMAINS]: [] }))).toMatchObject({ code: 0, unchecked: [] });
  });
});
