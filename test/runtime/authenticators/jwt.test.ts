import { generateKeyPairSync, sign } from 'node:crypto';
import { shiftableClock } from '../../support/clock';
import { bearer, gate, keysOf } from '../../support/gate';
import { fakeProvider, inSeconds, signJwt } from '../../support/identity/provider';
import { FAULTS, secretStore } from '../../support/servers';

const SECRET = 'a shared secret that is long enough';
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

async function setUp(options = {}, config = {}) {
  const provider = await fakeProvider();
  const { send, log } = gate({ authenticators: { user: provider.jwt(options) }, ...config });
  return { provider, log, ask: async (token) => send('GET /', bearer(await token)) };
}

test.each(['RS256', 'RS512', 'PS256', 'ES256', 'EdDSA'])('%s tokens verify, and forged ones do not', async (alg) => {
  const { provider, ask } = await setUp();
  provider.publish('real', alg);
  provider.publish('other', alg);
  expect((await ask(provider.token({}, { alg, kid: 'real' }))).identity.principal).toBe('user-1');
  expect((await ask(provider.token({}, { alg, kid: 'real', signer: 'other' }))).reason).toBe('bad_signature');
});

describe('claims', () => {
  let world;
  beforeAll(async () => {
    world = await setUp({
      audience: ['api', 'api-2'],
      claims: { token_use: 'access' },
      metadataFrom: ['org', ['ext', 'level']],
    });
  });
  const ask = (claims) => world.ask(world.provider.token({ token_use: 'access', ...claims }));

  test.each([
    [{ aud: ['other', 'api-2'] }, undefined],
    [{ aud: undefined, client_id: 'api' }, undefined],
    [{ nbf: inSeconds(10) }, undefined],
    [{ aud: 'other', client_id: 'api' }, 'wrong_audience'],
    [{ aud: undefined }, 'wrong_audience'],
    [{ iss: 'https://other.example.com' }, 'wrong_issuer'],
    [{ exp: inSeconds(-1) }, 'token_expired'],
    [{ exp: undefined }, 'token_without_expiry'],
    [{ nbf: inSeconds(600) }, 'token_not_yet_valid'],
    [{ token_use: 'id' }, 'wrong_claim'],
    [{ sub: undefined }, 'no_principal'],
    [{ sub: 'x'.repeat(513) }, 'no_principal'],
    [{ padding: 'x'.repeat(16_384) }, 'malformed_token'],
  ])('are checked (%#)', async (claims, reason) => {
    expect(await ask(claims)).toMatchObject({ status: reason ? 401 : 200, reason });
  });

  test('a wrong issuer or audience is logged with what was expected', async () => {
    expect((await ask({ iss: 'x' })).detail).toBe(`expected issuer ${world.provider.issuer}`);
    expect((await ask({ aud: 'x' })).detail).toBe('expected audience api or api-2');
  });

  test("a text splits on spaces, and a list's members do not", async () => {
    const { identity } = await ask({
      sub: undefined,
      client_id: 'app',
      scope: 'a  b',
      roles: ['not admin', 'a', 7],
      org: 'acme',
      ext: { level: 3 },
    });
    expect(identity).toMatchObject({
      principal: 'app',
      authorities: ['a', 'b', 'not admin'],
      metadata: { org: 'acme', level: '3' },
    });
  });
});

test('the algorithm is pinned, so neither none nor a public key as an HMAC secret passes', async () => {
  const { provider, ask } = await setUp({ algorithms: ['RS256'] });
  const claims = { iss: provider.issuer, aud: 'api', sub: 'x', exp: inSeconds(60) };
  const publicKey = Buffer.from(provider.pairs.get('first').publicKey.export({ type: 'spki', format: 'pem' }));
  const tokens = [
    `${encode({ alg: 'none' })}.${encode(claims)}.`,
    signJwt(claims, { alg: 'HS256', kid: 'first' }, publicKey),
    provider.token({}, { alg: 'PS256' }),
  ];
  for (const token of tokens) expect((await ask(token)).reason).toBe('wrong_algorithm');
  expect(provider.proxy.calls).toEqual([]);
});

test('a header with an unknown critical extension is refused, and one with no kid tries each key', async () => {
  const { provider, ask } = await setUp();
  provider.publish('second');
  const signed = (header) => {
    const text = `${encode(header)}.${encode({ iss: provider.issuer, aud: 'api', sub: 'x', exp: inSeconds(60) })}`;
    return `${text}.${sign('sha256', Buffer.from(text), provider.pairs.get('second').privateKey).toString('base64url')}`;
  };
  expect((await ask(signed({ alg: 'RS256' }))).status).toBe(200);
  expect((await ask(signed({ alg: 'RS256', crit: ['x'], x: 1 }))).status).toBe(401);
});

test('a token that was seen before still expires on time', async () => {
  const { provider, ask } = await setUp({}, { cache: { memorySeconds: 600 } });
  const advance = shiftableClock();
  const token = await provider.token({ exp: inSeconds(30) });
  expect((await ask(token)).status).toBe(200);
  advance(30);
  expect((await ask(token)).reason).toBe('token_expired');
});

describe('signing keys', () => {
  test('a new key is found at once, and made-up ones are searched for once in ten seconds', async () => {
    const { provider, ask } = await setUp();
    const advance = shiftableClock();
    await ask(provider.token());
    provider.publish('second');
    expect((await ask(provider.token({}, { kid: 'second' }))).status).toBe(200);
    const madeUp = (i) => ask(provider.token({}, { kid: `made-up-${i}`, signer: 'first' }));
    for (let i = 0; i < 20; i++) expect((await madeUp(i)).reason).toBe('unknown_signing_key');
    expect(provider.proxy.count('/keys')).toBe(2);
    advance(10);
    await Promise.all([madeUp(1), madeUp(2)]);
    expect(provider.proxy.count('/keys')).toBe(3);
  });

  test('a withdrawn key stops working after ten minutes', async () => {
    const { provider, ask } = await setUp();
    const advance = shiftableClock();
    await ask(provider.token());
    provider.publish('second');
    provider.published.delete('first');
    advance(601);
    expect((await ask(provider.token())).reason).toBe('unknown_signing_key');
  });

  test('while the endpoint fails, known keys serve until they are old and an unknown one is a 500', async () => {
    const { provider, ask } = await setUp();
    const advance = shiftableClock();
    await ask(provider.token());
    provider.proxy.fault = FAULTS['server error'];
    for (let i = 0; i < 2; i++) {
      expect((await ask(provider.token({}, { kid: 'new', signer: 'first' }))).status).toBe(500);
    }
    expect((await ask(provider.token({ sub: 'user-2' }))).status).toBe(200);
    advance(601);
    expect((await ask(provider.token())).status).toBe(500);
  });

  test('a failing endpoint is backed off, then tried again', async () => {
    const { provider, ask } = await setUp();
    const advance = shiftableClock();
    const token = await provider.token();
    provider.proxy.fault = FAULTS['server error'];
    for (let i = 0; i < 30; i++) expect((await ask(token)).status).toBe(500);
    expect(provider.proxy.calls.length).toBeLessThanOrEqual(5);
    provider.proxy.fault = undefined;
    advance(10);
    expect((await ask(token)).status).toBe(200);
  });

  test("one issuer cannot sign in another's name", async () => {
    const [a, b] = [await fakeProvider(), await fakeProvider()];
    const { status } = gate({ authenticators: { user: a.jwt({ issuer: [a.issuer, b.issuer] }) } });
    const tokens = await Promise.all([a.token(), b.token(), b.token({ iss: a.issuer })]);
    expect(await Promise.all(tokens.map((token) => status('GET /', bearer(token))))).toEqual([200, 200, 401]);
  });

  test.each([
    [{ issuer: 'https://other.example.com' }, /names another issuer/],
    [{ jwks_uri: 'ftp://127.0.0.1/keys' }, /must be https/],
  ])('discovery that answers %j is not trusted', async (change, message) => {
    const { provider, ask } = await setUp();
    Object.assign(provider.discovery, change);
    expect(await ask(provider.token())).toMatchObject({ status: 500, detail: expect.stringMatching(message) });
  });

  test('a short RSA key is not trusted', async () => {
    const { provider, ask } = await setUp();
    const token = await provider.token();
    provider.pairs.set('first', generateKeyPairSync('rsa', { modulusLength: 1024 }));
    expect(await ask(token)).toMatchObject({ status: 500, detail: expect.stringContaining('2048 bits') });
  });
});

test('HMAC tokens need the right secret, and a short secret is a fault', async () => {
  const secrets = { jwt: SECRET };
  const config = {
    cache: { memorySeconds: 0 },
    authenticators: { user: { type: 'jwt', issuer: 'app', audience: null, secret: { secretsManager: 'jwt' } } },
  };
  const { status } = gate(config, { secretsUrl: await secretStore(secrets) });
  const signedWith = async (secret) =>
    status(
      'GET /',
      bearer(await signJwt({ iss: 'app', sub: 'x', exp: inSeconds(60) }, { alg: 'HS256' }, Buffer.from(secret))),
    );
  expect([await signedWith(SECRET), await signedWith(`${SECRET}!`)]).toEqual([200, 401]);
  secrets.jwt = 'short';
  expect(await signedWith('short')).toBe(500);
});

test('keys and tokens can share a header, and the log gives the reason that tells more', async () => {
  const provider = await fakeProvider();
  const { send } = gate({
    authenticators: {
      key: keysOf({ service: [] }, { header: 'authorization', scheme: 'Bearer' }),
      user: provider.jwt(),
    },
  });
  expect((await send('GET /', bearer('service'))).identity.authenticator).toBe('key');
  expect((await send('GET /', bearer(await provider.token()))).identity.authenticator).toBe('user');
  expect((await send('GET /', bearer(await provider.token({ iss: 'x' })))).reason).toBe('wrong_issuer');
});

test.each([
  [{ sub: undefined, client_id: 'batch' }, undefined, 'batch'],
  [{ sub: undefined, client_id: 'batch', username: 'batch', email: null }, undefined, 'batch'],
  [{ sub: undefined, azp: 'web', preferred_username: 'u' }, undefined, undefined],
  [{ sub: '', client_id: 'web', email: 'u@example.com' }, undefined, undefined],
  [{ sub: undefined, azp: 'web', sid: 'session' }, undefined, undefined],
  [{ oid: 'object', user: { id: 7 } }, ['oid', ['user', 'id']], 'object'],
  [{ user: { id: 0 } }, ['oid', ['user', 'id']], '0'],
  [{ client_id: 'web' }, ['oid'], undefined],
  [{ oid: {} }, ['oid', 'sub'], undefined],
])('the claims %j with principalFrom %j name %s', async (claims, principalFrom, principal) => {
  const { provider, ask } = await setUp({ principalFrom });
  expect(await ask(provider.token(claims))).toMatchObject(
    principal
      ? { identity: { principal } }
      : { status: 401, reason: 'no_principal', detail: expect.stringContaining('principalFrom') },
  );
});

test.each([
  [['sign', 'verify'], 200],
  [['encrypt'], 401],
])('a published key with key_ops %j gives %i', async (key_ops, status) => {
  const { provider, ask } = await setUp();
  const jwk = { ...provider.pairs.get('first').publicKey.export({ format: 'jwk' }), kid: 'first', key_ops };
  provider.proxy.fault = ({ operation, json, relay }) => (operation === '/keys' ? json(200, { keys: [jwk] }) : relay());
  expect((await ask(provider.token())).status).toBe(status);
});
