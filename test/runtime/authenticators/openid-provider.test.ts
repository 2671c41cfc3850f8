import { bearer, gate } from '../../support/gate';
import { eventually, launch } from '../../support/processes';

// Each of these characters changes under form encoding.
process.env.CLIENT_SECRET = 'a secret: 100% + more & more';
process.env.WRONG_SECRET = 'wrong';
let issuer;

beforeAll(async () => {
  const { printed } = launch([require.resolve('../../support/openid-provider.mjs')]);
  issuer = await eventually(() => /ready at (\S+)/.exec(printed.out)?.[1]);
});

const post = (path, form) =>
  fetch(issuer + path, {
    method: 'POST',
    body: new URLSearchParams({ client_id: 'billing', client_secret: process.env.CLIENT_SECRET, ...form }),
  });

async function tokenFor(resource) {
  return (await (await post('/token', { grant_type: 'client_credentials', scope: 'orders:read', resource })).json())
    .access_token;
}

function introspecting(clientAuth, env = 'CLIENT_SECRET') {
  const token = {
    type: 'introspection',
    url: `${issuer}/token/introspection`,
    clientId: `gate:${clientAuth}`,
    clientSecret: { env },
    clientAuth,
    audience: 'urn:opaque',
  };
  return gate({ cache: { memorySeconds: 0 }, authenticators: { token } });
}

test("the provider's JWTs work from discovery alone", async () => {
  const { send } = gate({ authenticators: { user: { type: 'jwt', issuer, audience: 'urn:orders' } } });
  expect((await send('GET /', bearer(await tokenFor('urn:orders')))).identity).toMatchObject({
    principal: 'billing',
    authorities: ['orders:read'],
  });
  expect((await send('GET /', bearer(await tokenFor('urn:other')))).reason).toBe('wrong_audience');
});

test.each(['basic', 'body'])(
  'its opaque tokens work with %s authentication, until they are revoked',
  async (clientAuth) => {
    const { send } = introspecting(clientAuth);
    const token = await tokenFor('urn:opaque');
    expect((await send('GET /', bearer(token))).identity).toMatchObject({
      principal: 'billing',
      authorities: ['orders:read'],
    });
    await post('/token/revocation', { token });
    expect((await send('GET /', bearer(token))).reason).toBe('token_inactive');
  },
);

test("a JWT that it will not introspect is the caller's 401, and our wrong secret is a 500", async () => {
  expect(await introspecting('basic').status('GET /', bearer(await tokenFor('urn:orders')))).toBe(401);
  expect(await introspecting('basic', 'WRONG_SECRET').status('GET /', bearer(await tokenFor('urn:opaque')))).toBe(500);
});
