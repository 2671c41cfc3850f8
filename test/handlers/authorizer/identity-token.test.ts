import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { calculateJwkThumbprint, decodeJwt, jwtVerify } from 'jose';
import { parseConfig } from '../../../lib/config/parse';
import { httpEvent, restEvent, staticKeys } from '../../../lib/tools/testing';
import { customer, monthly, onPlan } from '../../support/billing';
import { shiftableClock } from '../../support/clock';
import { gate, key } from '../../support/gate';
import { keyPairFor } from '../../support/identity/key-pairs';
import { secretStore } from '../../support/servers';

const SECRET = 'a shared secret of thirty-two bytes or more';
const identityToken = { secret: { secretsManager: 'identity' }, audience: 'orders' };
const pemOf = (keyObject, type = 'pkcs8', more = {}) => keyObject.export({ type, format: 'pem', ...more });
const [rsa, ec] = ['RS256', 'ES256'].map(keyPairFor);

const ACME = { owner: 'Zoë & Co', authorities: ['read', 'a,b'], metadata: { org: '7' } };

async function signing(secret, config = {}, caller = ACME, options = {}) {
  const secrets = { identity: secret };
  const authenticators = { key: { type: 'apiKey', sources: [staticKeys({ k: caller })] } };
  const one = gate(
    { authenticators, identityToken, ...config },
    { secretsUrl: await secretStore(secrets), ...options },
  );
  return {
    ...one,
    secrets,
    token: async (path = '/') => (await one.send(`GET ${path}`, key('k'))).context.identityToken,
  };
}

test.each([
  ['HS256', SECRET, Buffer.from(SECRET)],
  ['RS256', pemOf(rsa.privateKey), rsa.publicKey],
  ['RS256', pemOf(rsa.privateKey, 'pkcs1').replaceAll('\n', '\\n'), rsa.publicKey],
  ['ES256', pemOf(ec.privateKey, 'sec1'), ec.publicKey],
])('a token under %s verifies with jose, and says who called', async (alg, secret, verifier) => {
  const { token, log } = await signing(secret, { logAllowed: true });
  const signed = await token();
  const { payload, protectedHeader } = await jwtVerify(signed, verifier, { issuer: 'keygate', audience: 'orders' });
  const kid = alg === 'HS256' ? undefined : await calculateJwkThumbprint(verifier.export({ format: 'jwk' }));
  expect(protectedHeader).toEqual({ alg, typ: 'JWT', kid });
  const { owner: sub, ...rest } = ACME;
  expect(payload).toMatchObject({ sub, ...rest, authenticator: 'key', exp: payload.iat + 300 });
  expect(JSON.stringify(log)).not.toContain(signed.split('.')[2]);
});

test('an HTTP API gets it beside the plain fields, and a public route gets none', async () => {
  const rules = [{ path: '/open', access: 'public' }, { path: '/**' }];
  const { send } = await signing(SECRET, { rules }, ACME, { build: httpEvent });
  expect((await send('GET /', key('k'))).context).toMatchObject({
    principal: ACME.owner,
    identityToken: expect.any(String),
  });
  expect((await send('GET /open', key('k'))).context).toEqual({});
});

test("a token is reused while it outlives the gateway's cache by a minute, and not after the key changes", async () => {
  const advance = shiftableClock();
  const { token, secrets } = await signing(pemOf(ec.privateKey), { cache: { gatewaySeconds: 600 } });
  const tokens = new Set();
  for (let i = 0; i < 50; i++, advance(10)) {
    const signed = await token();
    const life = decodeJwt(signed).exp - Date.now() / 1000;
    expect(life >= 660 && life <= 900).toBe(true);
    tokens.add(signed);
  }
  expect(tokens.size).toBe(3);
  secrets.identity = SECRET;
  advance(6);
  expect((await jwtVerify(await token(), Buffer.from(SECRET), { currentDate: new Date(Date.now()) })).payload.aud).toBe(
    'orders',
  );
});

test('a change to the key gives a new token, and each receipt has its own', async () => {
  const secretsUrl = await secretStore({ identity: SECRET });
  const claimsUnder = async (usage) => {
    const config = onPlan(monthly(9), { identityToken, usage, cache: { memorySeconds: 0 } });
    const { table, made, instance, caller } = await customer(config, { secretsUrl });
    const one = instance();
    const send = async () => (await one.send('GET /', caller)).context;
    const first = await send();
    await table.store.update(made.id, { authorities: ['new'] });
    return [first, await send()].map(({ identityToken, receipt }) => ({ receipt, claims: decodeJwt(identityToken) }));
  };
  expect((await claimsUnder({})).map(({ claims }) => claims.authorities)).toEqual([[], ['new']]);
  for (const { receipt, claims } of await claimsUnder({ receipts: true })) expect(claims.receipt).toBe(String(receipt));
});

test('with no secret a caller gets 500 and is not charged, and a stranger still gets 401', async () => {
  const secretsUrl = await secretStore({});
  const { instance, answers, used } = await customer(onPlan(monthly(9), { identityToken }), { secretsUrl });
  expect([await answers(instance(), 1), await used(), await instance().status('GET /')]).toEqual([
    ['aws_error'],
    0,
    401,
  ]);
  expect((await (await signing(undefined, { mode: 'report' })).send('GET /', key('k'))).status).toBe(200);
});

test.each([
  ['32 bytes or more', 'too short'],
  ['a public key', pemOf(rsa.publicKey, 'spki')],
  ['not in PEM', createPublicKey(ec.privateKey).export({ type: 'spki', format: 'der' }).toString('base64')],
  ['a JSON object', JSON.stringify(ec.publicKey.export({ format: 'jwk' }))],
  ['without a passphrase', pemOf(ec.privateKey, 'pkcs8', { cipher: 'aes-128-cbc', passphrase: 'hunter2' })],
  ['only 1024 bits', pemOf(generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey)],
  ['kind secp384r1', pemOf(generateKeyPairSync('ec', { namedCurve: 'P-384' }).privateKey)],
  ['kind ed25519', pemOf(generateKeyPairSync('ed25519').privateKey)],
  ['not a valid private key', pemOf(ec.privateKey).slice(0, 100)],
])('a secret is refused with "%s", and is not quoted', async (cause, secret) => {
  const { send, log } = await signing(secret);
  expect(await send('GET /', key('k'))).toMatchObject({
    status: 500,
    reason: 'bad_secret',
    detail: expect.stringContaining(cause),
  });
  expect(JSON.stringify(log)).not.toContain(secret.slice(-60).trim().split('\n')[0]);
});

describe('a large identity', () => {
  const names = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}-é,${i}`);
  const extensions = (identity) => ({ authenticators: { own: () => identity } });
  async function allow(identity, rule) {
    const config = { authenticators: { own: { type: 'custom' } }, rules: [rule] };
    const { handler } = await signing(pemOf(rsa.privateKey), config, ACME, { extensions: extensions(identity) });
    return handler(restEvent({ path: '/orgs/7' }));
  }

  test('fits in 8 KB, with all that the rule names', async () => {
    const metadata = { ...Object.fromEntries(names('field', 200).map((name) => [name, 'x'.repeat(20)])), org: '7' };
    const rule = { path: '/orgs/{org}', authorities: ['group-é,399'], pathMatches: { org: 'metadata.org' } };
    const result = await allow({ principal: 'ann', authorities: names('group', 400), metadata }, rule);
    const claims = decodeJwt(result.context.identityToken);
    expect(Buffer.byteLength(JSON.stringify(result))).toBeGreaterThan(7900);
    expect(Buffer.byteLength(JSON.stringify(result))).toBeLessThanOrEqual(8000);
    expect(claims).toMatchObject({
      truncated: true,
      metadata: { org: '7' },
      authorities: expect.arrayContaining(rule.authorities),
    });
    expect(result.context.truncated).toBe('true');
  });

  test('gets 500 where even that does not fit', async () => {
    const authorities = names('g'.repeat(100), 40);
    await expect(allow({ principal: 'ann', authorities }, { path: '/**', authorities })).rejects.toThrow(
      'identity_too_large',
    );
  });
});

describe('the config', () => {
  const ARN = 'arn:aws:secretsmanager:eu-west-1:123456789012:secret:identity-a1B2c3';
  const withJwt = (more) => () =>
    parseConfig({
      identityToken,
      authenticators: { user: { type: 'jwt', issuer: 'keygate', audience: 'orders', ...more } },
    });

  test.each([
    { secret: identityToken.secret },
    { secret: { secretsManager: ARN } },
    { jwksUri: 'https://id.example.com/keys' },
  ])("refuses a jwt authenticator that would take the backend's tokens: %j", (more) =>
    expect(withJwt(more)).toThrow(/identityToken.*replay its callers/),
  );

  test('takes one with another secret', () => {
    expect(withJwt({ secret: { secretsManager: 'identity-users' } })().identityToken).toEqual(identityToken);
  });

  test.each(['Authorization', 'x-amzn-identity', 'X-Forwarded-User', 'host', 'a.b'])(
    'refuses the header %s',
    (header) => {
      expect(() => parseConfig({ identityToken: { ...identityToken, header } })).toThrow('identityToken.header');
    },
  );
});
