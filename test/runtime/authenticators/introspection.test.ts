import { shiftableClock } from '../../support/clock';
import { bearer, gate } from '../../support/gate';
import { fakeProvider, inSeconds } from '../../support/identity/provider';

async function setUp(options = {}) {
  const provider = await fakeProvider();
  const { send } = gate({ cache: { memorySeconds: 300 }, authenticators: { token: provider.introspection(options) } });
  return { provider, ask: (token) => send('GET /', bearer(token)) };
}

test('answers are cached, but never past the expiry of the token', async () => {
  const { provider, ask } = await setUp();
  const advance = shiftableClock();
  provider.opaque.good = { active: true, client_id: 'app', scope: 'a b', exp: inSeconds(30) };
  for (let i = 0; i < 3; i++) {
    expect((await ask('good')).identity).toMatchObject({ principal: 'app', authorities: ['a', 'b'] });
    expect((await ask('bad')).reason).toBe('token_inactive');
  }
  expect(provider.proxy.calls).toHaveLength(2);
  advance(30);
  expect((await ask('good')).reason).toBe('token_expired');
});

test.each([
  [{ active: true, sub: 'x', aud: 'other' }, 401, 'wrong_audience'],
  [{ active: true, sub: 'x', aud: 'api', token_type: 'refresh_token' }, 401, 'not_an_access_token'],
  [{ active: true, sub: 'x', aud: 'api', exp: 'later' }, 401, 'malformed_token'],
  [{ active: 'false', sub: 'x', aud: 'api' }, 500, 'bad_reply'],
])('the answer %j gives %d', async (answer, status, reason) => {
  const { provider, ask } = await setUp({ audience: 'api' });
  provider.opaque.token = answer;
  expect(await ask('token')).toMatchObject({ status, reason });
});

test('a token that makes the provider fail does not lock others out, but an overload is backed off', async () => {
  const { provider, ask } = await setUp();
  provider.opaque.good = { active: true, sub: 'x' };
  provider.proxy.fault = ({ body, json, relay }) => (body.includes('poison') ? json(500, {}) : relay());
  for (let i = 0; i < 10; i++) expect((await ask('poison')).status).toBe(500);
  expect((await ask('good')).status).toBe(200);

  provider.proxy.calls.length = 0;
  provider.proxy.fault = ({ json }) => json(503, {});
  for (let i = 0; i < 20; i++) expect((await ask(`token-${i}`)).status).toBe(500);
  expect(provider.proxy.calls.length).toBeLessThanOrEqual(5);
});
