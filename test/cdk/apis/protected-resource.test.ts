import { LambdaRestApi } from 'aws-cdk-lib/aws-apigateway';
import { Keygate } from '../../../lib/cdk';
import { newStack, protectedApi, synth } from '../../support/synth';

const authenticators = { user: { type: 'jwt', issuer: 'https://id.example.com', audience: 'api' } };
const protectedResource = { url: 'https://api.example.com/mcp', scopes: ['$a', '#b'] };

test('a REST API gets the challenge and open routes for the metadata, even one that proxies all', () => {
  const stack = newStack();
  const auth = new Keygate(stack, 'Auth', { authenticators, protectedResource });
  auth.protect(new LambdaRestApi(stack, 'Api', { handler: auth.function }));
  const { all, warnings } = synth(stack);
  const unauthorized = all('ApiGateway::GatewayResponse').find(({ ResponseType }) => ResponseType === 'UNAUTHORIZED');
  expect([warnings, unauthorized.ResponseParameters['gatewayresponse.header.WWW-Authenticate']]).toEqual([
    [],
    `'Bearer resource_metadata="https://api.example.com/.well-known/oauth-protected-resource/mcp", scope="$a #b"'`,
  ]);
  const open = all('ApiGateway::Method').filter(({ AuthorizationType }) => AuthorizationType === 'NONE');
  expect(open.map(({ HttpMethod, Integration }) => `${HttpMethod} ${Integration.Type}`).sort()).toEqual([
    'GET MOCK',
    'GET MOCK',
    'OPTIONS MOCK',
    'OPTIONS MOCK',
  ]);
  const [{ ResponseTemplates }] = open.find(({ HttpMethod }) => HttpMethod === 'GET').Integration.IntegrationResponses;
  expect(ResponseTemplates['application/json']).not.toMatch(/[$#]/);
  expect(JSON.parse(ResponseTemplates['application/json'])).toMatchObject({
    resource: protectedResource.url,
    authorization_servers: ['https://id.example.com'],
    scopes_supported: ['$a', '#b'],
  });
});

test('an HTTP API cannot challenge, and says what to use', () => {
  expect(protectedApi('http', ['GET /a'], { authenticators, protectedResource }).warnings).toEqual([
    expect.stringContaining('Use the guard'),
  ]);
});

test('no authorizer is attached under mcp, though the table is made', () => {
  const auth = new Keygate(newStack(), 'Auth', { mcp: { path: '/mcp' } });
  expect(() => auth.allowInvokeFrom('a1b2c3d4e5')).toThrow('Use the guard');
  expect(() => protectedApi('rest', ['GET /a'], { mcp: { path: '/mcp' } })).toThrow('Use the guard');
});

const WELL_KNOWN = '/.well-known/oauth-protected-resource';
const STAGE = 'https://a1b2c3d4e5.execute-api.eu-west-1.amazonaws.com/prod';

test.each([
  [{ url: `${STAGE}/mcp` }, `${STAGE}${WELL_KNOWN}/mcp`, [WELL_KNOWN, `${WELL_KNOWN}/mcp`]],
  [{ url: STAGE, metadataUrl: `${STAGE}/about` }, `${STAGE}/about`, [WELL_KNOWN, '/about']],
  [
    { url: 'https://a.example', metadataUrl: 'https://a.example/about' },
    'https://a.example/about',
    [WELL_KNOWN, '/about'],
  ],
  [{ url: 'https://a.example', metadataUrl: 'https://b.example/about' }, 'https://b.example/about', [WELL_KNOWN]],
])('with %j, the challenge leads to a route that answers', (resource, challenged, paths) => {
  const { all, guards } = protectedApi('rest', ['POST /mcp'], { authenticators, protectedResource: resource });
  const unauthorized = all('ApiGateway::GatewayResponse').find(({ ResponseType }) => ResponseType === 'UNAUTHORIZED');
  expect(unauthorized.ResponseParameters['gatewayresponse.header.WWW-Authenticate']).toContain(`"${challenged}"`);
  const open = Object.keys(guards).filter((name) => guards[name] === 'NONE' && name.startsWith('GET'));
  expect(open.sort()).toEqual(paths.map((path) => `GET ${path}`));
});

test('the mocks are marked as text, for an API with binary media types', () => {
  const { all } = protectedApi('rest', [], { authenticators, protectedResource }, { binaryMediaTypes: ['*/*'] });
  const text = { ContentHandling: 'CONVERT_TO_TEXT' };
  expect(all('ApiGateway::Method')).toMatchObject(
    Array(4).fill({ Integration: { ...text, IntegrationResponses: [text] } }),
  );
});

test('a path that no resource can have is warned of', () => {
  const { warnings } = protectedApi('rest', [], {
    authenticators,
    protectedResource: { url: 'https://a.example/a%20b' },
  });
  expect(warnings).toEqual([expect.stringContaining('cdk-keygate:metadataRoute')]);
});
