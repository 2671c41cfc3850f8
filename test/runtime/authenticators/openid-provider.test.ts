import { bearer, gate } from '../../support/gate';
import { eventually, launch } from '../../support/processes';

// Each of these characters changes under form encoding.
process.env.CLIENT_SECRET = 'a secret: 100% + more & more';
process.env.WRONG_SECRET = 'wrong';
let issuer;

beforeAll(async () => {
  const { printed } = launch([require.resolve('../../support/identity/openid-provider.mjs')]);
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

function introspecting(clientAuth, env = 'CLIENT_SECRET', more = {}) {
  const token = {
    type: 'introspection',
    url: `${issuer}/token/introspection`,
    clientId: `gate:${clientAuth}`,
    clientSecret: { env },
    clientAuth,
    audience: 'urn:opaque',
    ...more,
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

/** Walks through the provider's own login and consent pages. */
async function signIn(login) {
  const cookies = new Map();
  const redirect_uri = `${issuer}/back`;
  const query = { client_id: 'web', response_type: 'code', scope: 'openid offline_access', prompt: 'consent' };
  const forms = [{ prompt: 'login', login, password: 'any' }, { prompt: 'consent' }];
  let url = new URL(`/auth?${new URLSearchParams({ ...query, redirect_uri })}`, issuer);
  while (url.pathname !== '/back') {
    const form = url.pathname.startsWith('/interaction') && {
      method: 'POST',
      body: new URLSearchParams(forms.shift()),
    };
    const { headers } = await fetch(url, {
      redirect: 'manual',
      headers: { cookie: [...cookies.values()].join('; ') },
      ...form,
    });
    for (const cookie of headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    url = new URL(headers.get('location'), issuer);
  }
  const code = url.searchParams.get('code');
  return (await post('/token', { client_id: 'web', grant_type: 'authorization_code', code, redirect_uri })).json();
}

test('only a required token_type tells its refresh tokens from its access tokens', async () => {
  const { access_token, refresh_token } = await signIn('user-1');
  const statuses = (claims) => {
    const { status } = introspecting('basic', 'CLIENT_SECRET', { audience: null, claims });
    return Promise.all([access_token, refresh_token].map((token) => status('GET /', bearer(token))));
  };
  expect(await statuses({})).toEqual([200, 200]);
  expect(await statuses({ token_type: 'bEARER' })).toEqual([200, 401]);
});
