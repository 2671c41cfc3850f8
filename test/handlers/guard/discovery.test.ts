import { bearer, key, keysOf } from '../../support/gate';
import { STACKS } from '../../support/guard/adapters';
import { guardedServer, guardOf } from '../../support/guard/guard';
import { fakeProvider } from '../../support/identity/provider';

const WELL_KNOWN = '/.well-known/oauth-protected-resource';
const url = 'https://api.example.com/mcp';
const POINTER = `resource_metadata="https://api.example.com${WELL_KNOWN}/mcp"`;
const KEY_CHALLENGE = 'ApiKey realm="api", header="x-api-key"';
let provider;
const configWith = (more = {}) => ({
  authenticators: { key: keysOf({ k: [] }), user: provider.jwt() },
  rules: [{ path: '/admin', authorities: ['tools', 'admin', 'a "b"'] }, { path: '/**' }],
  protectedResource: { url, scopes: ['tools', 'read'], ...more },
});

beforeAll(async () => {
  provider = await fakeProvider();
});

test.each(STACKS)('$name gives the metadata to anyone, from any origin', async ({ make, isInLambda }) => {
  const send = await make(guardOf(configWith(), { isInLambda }), () => ({ status: 404, headers: {}, body: '' }));
  for (const path of [WELL_KNOWN, `${WELL_KNOWN}/mcp`]) {
    const { status, headers, body } = await send(`GET ${path}`, key('wrong'));
    expect([status, headers['access-control-allow-origin'], JSON.parse(body)]).toEqual([
      200,
      '*',
      {
        resource: url,
        authorization_servers: [provider.issuer],
        scopes_supported: ['tools', 'read'],
        bearer_methods_supported: ['header'],
      },
    ]);
  }
  expect(await send(`OPTIONS ${WELL_KNOWN}`)).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-headers': '*' },
  });
  expect([(await send(`POST ${WELL_KNOWN}`)).status, (await send(`GET ${WELL_KNOWN}/other`)).status]).toEqual([
    401, 401,
  ]);
});

test('the challenge says where to sign in, and what a token lacks', async () => {
  const send = await guardedServer(guardOf(configWith()));
  const challenge = async (path, headers) => (await send(`GET ${path}`, headers)).headers['www-authenticate'];
  const bare = `Bearer ${POINTER}, scope="tools read", ${KEY_CHALLENGE}`;
  expect([await challenge('/a'), await challenge('/a', key('wrong'))]).toEqual([bare, bare]);
  expect(await challenge('/a', bearer('junk'))).toBe(bare.replace('Bearer ', 'Bearer error="invalid_token", '));
  expect(await challenge('/admin', bearer(await provider.token({ scope: 'tools' })))).toBe(
    `Bearer error="insufficient_scope", ${POINTER}, scope="tools admin"`,
  );
  expect(await challenge('/admin', key('k'))).toBeUndefined();
});

test.each(
  [
    ['one of anyAuthority', { anyAuthority: ['write', 'admin'] }, {}, {}, 'write'],
    ['the alternative that is listed', { anyAuthority: ['Staff', 'read'] }, {}, {}, 'read'],
    ['the alternative that is held', { authorities: ['a'], anyAuthority: ['b', 'c'] }, { scope: 'c' }, {}, 'a c'],
    ['no alternative to a group', { authorities: ['a'], anyAuthority: ['b', 'Staff'] }, { roles: ['Staff'] }, {}, 'a'],
    ['no group that is held', { authorities: ['Staff', 'a'] }, { 'cognito:groups': ['Staff'] }, {}, 'a'],
    ['nothing that a group grants', { authorities: ['audit', 'a'] }, { roles: ['Staff'] }, {}, 'a'],
    ['listed scopes alone', { authorities: ['Staff', 'tools', 'a'] }, {}, { stepUpScopes: ['a'] }, 'tools a'],
    [
      'nothing if only a group is lacking',
      { authorities: ['Staff', 'tools'] },
      { scope: 'tools' },
      { stepUpScopes: [] },
    ],
    ['nothing if no claim holds scopes', { authorities: ['Staff'] }, {}, { authoritiesFrom: ['groups'] }],
  ].map(([name, rule, claims, more, scope]) => ({ name, rule, claims, more, scope })),
)('a 403 asks for $name', async ({ rule, claims, more: { authoritiesFrom, ...resource }, scope }) => {
  const send = await guardedServer(
    guardOf({
      ...configWith(resource),
      authenticators: { user: provider.jwt({ authoritiesFrom }) },
      roles: { Staff: ['audit'] },
      rules: [{ path: '/**', ...rule }],
    }),
  );
  const { status, headers } = await send('GET /a', bearer(await provider.token(claims)));
  expect([status, headers['www-authenticate']]).toEqual([
    403,
    scope && `Bearer error="insufficient_scope", ${POINTER}, scope="${scope}"`,
  ]);
});

test('introspection names the issuer that it requires, and the guard warns if it knows of none', async () => {
  async function discover(options, resource) {
    const guard = guardOf({ ...configWith(resource), authenticators: { user: provider.introspection(options) } });
    const { body } = await (await guardedServer(guard))(`GET ${WELL_KNOWN}`);
    return [JSON.parse(body).authorization_servers, guard.log];
  }
  const iss = 'https://id.example.com';
  expect(await discover({ claims: { iss } })).toEqual([[iss], []]);
  expect(await discover({}, { authorizationServers: [iss] })).toEqual([[iss], []]);
  expect(await discover()).toMatchObject([
    undefined,
    [{ level: 'WARN', reason: 'no_authorization_server', detail: expect.stringContaining('authorizationServers') }],
  ]);
});

test('metadataUrl moves it, and authorizationServers replaces the issuers', async () => {
  const metadataUrl = `https://api.example.com/prod${WELL_KNOWN}`;
  const send = await guardedServer(
    guardOf(configWith({ metadataUrl, authorizationServers: ['https://id.example.com'] })),
  );
  expect((await send('GET /a')).headers['www-authenticate']).toContain(`resource_metadata="${metadataUrl}"`);
  expect(JSON.parse((await send(`GET /prod${WELL_KNOWN}`)).body).authorization_servers).toEqual([
    'https://id.example.com',
  ]);
});

test.each([
  ...[
    'http://api.example.com',
    'api.example.com',
    `${url}#a`,
    `${url}"`,
    `${url}'`,
    `${url}\r\nx: y`,
    `${url}\\`,
    `${url}/é`,
  ].flatMap((bad) => [{ url: bad }, { metadataUrl: bad }]),
  ...['a b', 'a"', 'a\\', 'a\n', ''].map((scope) => ({ scopes: [scope] })),
])('%j is an error at once', (more) => {
  expect(() => guardOf(configWith(more))).toThrow(`protectedResource.${Object.keys(more)[0]}`);
});
