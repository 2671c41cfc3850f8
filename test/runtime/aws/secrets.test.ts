import { randomBytes } from 'node:crypto';
import { shiftableClock } from '../../support/clock';
import { bearer, gate, key } from '../../support/gate';
import { fakeProvider, inSeconds, signJwt } from '../../support/identity/provider';
import { faultyProxy, secretStore, serve } from '../../support/servers';

const TEXT = 'aSharedSecretThatIsLongEnough1234567';
const BYTES = randomBytes(32);
const BASE64 = BYTES.toString('base64');
const tokenOf = async (secret) =>
  bearer(await signJwt({ iss: 'app', sub: 'u', exp: inSeconds(600) }, { alg: 'HS256' }, Buffer.from(secret)));
const userWith = (more) => ({ type: 'jwt', issuer: 'app', audience: null, secret: { secretsManager: 's', ...more } });

test.each([
  ['a field', JSON.stringify({ other: 1, jwt: TEXT }), { field: 'jwt' }, TEXT, 200, undefined],
  ['base64 with a line break', `${BASE64}\n`, { encoding: 'base64' }, BYTES, 200, undefined],
  ['base64url', BYTES.toString('base64url'), { encoding: 'base64' }, BYTES, 200, undefined],
  ['an object, with no field', JSON.stringify({ jwt: TEXT }), {}, TEXT, 401, /JSON object.*field/],
  ['a last line break', `${TEXT}\r\n`, {}, TEXT, 401, /line break/],
  ['a line break in a field', JSON.stringify({ jwt: `${TEXT}\n` }), { field: 'jwt' }, TEXT, 401, /line break/],
  ['a space before it', ` ${TEXT}`, {}, TEXT, 401, /white space/],
  ['base64, with no encoding', BASE64, {}, BYTES, 401, /encoding: 'base64'/],
  ['it should be, under a forged token', TEXT, {}, BYTES, 401, undefined],
  [
    'an object that lacks the field',
    JSON.stringify({ [TEXT]: TEXT }),
    { field: 'constructor' },
    TEXT,
    500,
    /"constructor"/,
  ],
  ['text, with an encoding', `${TEXT}!`, { encoding: 'base64' }, TEXT, 500, /not base64/],
  ['base64 of too few bytes', btoa('x'.repeat(31)), { encoding: 'base64' }, TEXT, 500, /32 bytes/],
])('a secret saved as %s', async (_, saved, options, signer, status, hint) => {
  const secretsUrl = await secretStore({ s: saved });
  const { send, log } = gate({ authenticators: { user: userWith(options) } }, { secretsUrl });
  expect(await send('GET /', await tokenOf(signer))).toMatchObject({
    status,
    detail: hint && expect.stringMatching(hint),
  });
  for (const value of [TEXT, BASE64]) expect(JSON.stringify(log)).not.toContain(value);
});

test.each([
  [{ encoding: 'base64' }, 200],
  [{}, 500],
])('a binary secret with %j gives %i', async (options, expected) => {
  const secretsUrl = await serve(({ json }) => json(200, { SecretBinary: BASE64 }));
  const { status } = gate({ authenticators: { user: userWith(options) } }, { secretsUrl });
  expect(await status('GET /', await tokenOf(BYTES))).toBe(expected);
});

test('a provider that refuses a wrongly saved client secret is logged with the likely cause', async () => {
  const provider = await fakeProvider();
  provider.proxy.fault = ({ json }) => json(401, { error: 'invalid_client' });
  const user = provider.introspection({ clientSecret: { parameter: 's' } });
  const { send } = gate({ authenticators: { user } }, { secretsUrl: await secretStore({ s: `${TEXT}\n` }) });
  expect(await send('GET /', bearer('t'))).toMatchObject({
    status: 500,
    detail: expect.stringMatching(/401.*line break/),
  });
});

test('two fields share one read, which lasts for secretSeconds', async () => {
  const proxy = await faultyProxy(
    await secretStore({ s: JSON.stringify({ jwt: TEXT, keys: [{ key: 'k', owner: 'a' }] }) }),
  );
  const keys = { type: 'apiKey', sources: [{ type: 'secret', from: { secretsManager: 's', field: 'keys' } }] };
  const config = {
    authenticators: { keys, user: userWith({ field: 'jwt' }) },
    cache: { memorySeconds: 0, secretSeconds: 60 },
  };
  const { status } = gate(config, { secretsUrl: proxy.url });
  const advance = shiftableClock();
  const reads = [];
  for (const seconds of [0, 50, 20]) {
    advance(seconds);
    expect([await status('GET /', key('k')), await status('GET /', await tokenOf(TEXT))]).toEqual([200, 200]);
    reads.push(proxy.calls.length);
  }
  expect(reads).toEqual([1, 1, 2]);
});
