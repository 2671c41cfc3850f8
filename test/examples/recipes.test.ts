import { readFileSync } from 'node:fs';
import { parseConfig } from '../../lib/config/parse';
import { deployConsole } from '../support/console/deployed';
import { bearer, gate } from '../support/gate';
import { fakeProvider } from '../support/identity/provider';

const page = readFileSync('docs/guides/identity-providers.md', 'utf8');
const recipeFor = (name) => JSON.parse(new RegExp(`## ${name}\\n.*?\`\`\`json\\n(.*?)\`\`\``, 's').exec(page)[1]);

// Each provider's access token, less `iss` and `exp`; then what its ID token has instead.
test.each([
  [
    'Cognito',
    {
      aud: undefined,
      client_id: 'YOUR_APP_CLIENT_ID',
      token_use: 'access',
      scope: 'orders/read',
      'cognito:groups': ['staff'],
    },
    { aud: 'YOUR_APP_CLIENT_ID', token_use: 'id' },
    ['orders/read', 'staff'],
  ],
  [
    'Auth0',
    {
      aud: ['https://orders.example.com', 'https://tenant.example.com/userinfo'],
      azp: 'app',
      scope: 'openid',
      permissions: ['orders:read'],
      'https://example.com/roles': ['staff'],
    },
    { aud: 'app' },
    ['orders:read', 'staff'],
  ],
  [
    'Entra ID',
    {
      aud: 'YOUR_API_CLIENT_ID',
      azp: 'YOUR_CALLERS_CLIENT_ID',
      ver: '2.0',
      tid: 'tenant',
      oid: 'object',
      scp: 'Orders.Read Orders.List',
      roles: ['Staff'],
    },
    { aud: 'app' },
    ['Orders.Read', 'Orders.List', 'Staff'],
  ],
  [
    'Keycloak',
    {
      aud: ['orders-api', 'account'],
      azp: 'app',
      typ: 'Bearer',
      scope: 'profile',
      realm_access: { roles: ['staff'] },
      resource_access: { 'orders-api': { roles: ['read'] }, account: { roles: ['manage-account'] } },
    },
    { typ: 'ID' },
    ['staff', 'read'],
  ],
  [
    'Okta',
    {
      aud: 'api://default',
      cid: 'app',
      sub: 'ann@example.com',
      uid: 'user-1',
      ver: 1,
      scp: ['orders:read'],
      groups: ['Everyone', 'Sales team'],
    },
    { aud: 'app' },
    ['orders:read', 'Everyone', 'Sales team'],
  ],
])(
  "the docs' recipe for %s takes its access tokens, and not its ID tokens",
  async (name, access, idToken, authorities) => {
    const recipe = recipeFor(name);
    expect(parseConfig({ authenticators: { user: recipe } }).authenticators.user).toEqual(recipe);
    // The issuer keeps its path and any trailing slash, which discovery must cope with.
    const provider = await fakeProvider();
    const path = [recipe.issuer].flat()[0].replace(/^https:\/\/[^/]+/, '');
    const iss = provider.issuer + path;
    provider.proxy.fault = ({ operation, json, relay }) =>
      operation === `${path.replace(/\/$/, '')}/.well-known/openid-configuration`
        ? json(200, { ...provider.discovery, issuer: iss })
        : relay();

    const { send } = gate({ authenticators: { user: { ...recipe, issuer: iss } } });
    expect((await send('GET /', bearer(await provider.token({ iss, ...access })))).identity).toMatchObject({
      principal: 'user-1',
      authorities,
    });
    expect((await send('GET /', bearer(await provider.token({ iss, ...access, ...idToken })))).status).toBe(401);
  },
);

test('the Entra ID recipe refuses another app of the tenant', async () => {
  const provider = await fakeProvider();
  const { send } = gate({ authenticators: { user: { ...recipeFor('Entra ID'), issuer: provider.issuer } } });
  const token = await provider.token({ aud: 'YOUR_API_CLIENT_ID', azp: 'any other app' });
  expect(await send('GET /', bearer(token))).toMatchObject({ status: 401, reason: 'wrong_claim' });
});

test("the Okta recipe names a client's own token by its client", async () => {
  const provider = await fakeProvider();
  const { send } = gate({ authenticators: { user: { ...recipeFor('Okta'), issuer: provider.issuer } } });
  const token = await provider.token({ aud: 'api://default', sub: 'app', cid: 'app' });
  expect((await send('GET /', bearer(token))).identity.principal).toBe('app');
});

test.each([
  [true, false],
  [undefined, true],
])("with Okta's recipe and ignoreScopes %s, a scope makes staff: %s", async (ignoreScopes, isStaff) => {
  const provider = await fakeProvider();
  const config = {
    authenticators: { user: { ...recipeFor('Okta'), issuer: provider.issuer } },
    rules: [{ path: '/**', authorities: ['orders:read'] }],
    roles: { Staff: ['keygate:write'] },
  };
  const holding = async (claims) => bearer(await provider.token({ aud: 'api://default', uid: 'u1', ...claims }));
  const [scoped, grouped] = [await holding({ scp: ['orders:read', 'Staff'] }), await holding({ groups: ['Staff'] })];
  const { send } = await deployConsole(config, { ignoreScopes });
  const mayWrite = async (headers) => (await send('GET /v1/me', headers)).body.may.write;
  expect([await mayWrite(scoped), await mayWrite(grouped)]).toEqual([isStaff, true]);
  expect(await gate(config).status('GET /', scoped)).toBe(200);
});
