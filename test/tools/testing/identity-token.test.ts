import { decodeJwt, jwtVerify } from 'jose';
import { identityToken, outcomeOf, restEvent, startKeygate } from '../../../lib/tools/testing';
import { cleanUp } from '../../support/clean-up';
import { key } from '../../support/gate';
import { keyPairFor } from '../../support/identity/key-pairs';

const secret = 'a secret for tests, of 32 bytes or more';
const acme = { principal: 'acme' };
const toPemPair = ({ privateKey, publicKey }) => [privateKey.export({ type: 'pkcs8', format: 'pem' }), publicKey];

async function callAuthorizer(settings, secrets) {
  const keygate = await startKeygate({ identityToken: settings }, { secrets });
  cleanUp(() => keygate.stop());
  const made = await keygate.store.create({ owner: 'acme', authorities: ['a,b'], metadata: { tier: 'gold' } });
  return outcomeOf(keygate.authorizer, restEvent({ headers: key(made.key) }));
}

test.each([
  ['HS256', secret, Buffer.from(secret)],
  ['RS256', ...toPemPair(keyPairFor('RS256'))],
  ['ES256', ...toPemPair(keyPairFor('ES256'))],
])("%s: the token is like the authorizer's, whose secret has a CDK token as its name", async (alg, text, verifier) => {
  const name = `\${Token[TOKEN.1]}`;
  const settings = { secret: { secretsManager: name }, audience: 'orders' };
  const { identity, context } = await callAuthorizer(settings, { [name]: text });
  const real = await jwtVerify(context.identityToken, verifier, { algorithms: [alg] });
  const made = await jwtVerify(identityToken(identity, { secret: text, audience: 'orders' }), verifier);
  expect(made.protectedHeader).toEqual(real.protectedHeader);
  expect(made.payload).toEqual({ ...real.payload, iat: expect.any(Number), exp: made.payload.iat + 300 });
});

test('a negative expiresIn gives a token that was issued, and has since expired', async () => {
  const token = identityToken(acme, { secret, issuer: 'shop', expiresIn: -60 });
  await expect(jwtVerify(token, Buffer.from(secret))).rejects.toMatchObject({ code: 'ERR_JWT_EXPIRED' });
  const claims = decodeJwt(token);
  expect(claims).toMatchObject({ iss: 'shop', aud: 'keygate', authorities: [], iat: claims.exp - 300 });
});

test.each([
  [acme, { secret: 'short' }, /32 bytes or more/],
  [acme, { secret: { env: 'SECRET' } }, /the secret itself/],
  [acme, { secret, expiresIn: '5m' }, /whole number of seconds/],
  [acme, { secret, aud: 'orders' }, /"aud" is no option/],
  [acme, undefined, /must be an object/],
  [{ sub: 'acme' }, { secret }, /principal/],
])('bad input gets a clear error (%#)', (identity, options, message) => {
  expect(() => identityToken(identity, options)).toThrow(message);
});

test.each([
  [{ secret: { parameter: 'other' } }, /pass startKeygate\(config, \{ secrets/],
  [{ secret: { parameter: 'known' }, audience: `\${Token[TOKEN.2]}` }, /identityToken needs the CDK token/],
])('startKeygate answers 500 and says what the token lacks (%#)', async (settings, message) => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  expect((await callAuthorizer(settings, { known: secret })).status).toBe(500);
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(message));
  warn.mockRestore();
});
