import { httpEvent, restEvent, webSocketEvent } from '../../../lib/tools/testing';
import { bearer, gate, key, keysOf } from '../../support/gate';
import { fakeProvider } from '../../support/identity/provider';

const KEY = 'a+key/of=some-length';
const basic = (pair) => ({ authorization: `Basic ${btoa(pair)}` });

describe.each([
  ['REST', restEvent],
  ['HTTP', httpEvent],
])('on a %s API', (_, build) => {
  const keyIn = (place) => gate({ authenticators: { key: keysOf({ [KEY]: [] }, place) } }, { build });

  test.each([
    ['username', basic(`${KEY}:`), undefined],
    ['username', basic(`${KEY}:ignored:too`), undefined],
    ['username', basic(KEY), undefined],
    ['username', basic(`x:${KEY}`), 'unknown_key'],
    ['password', basic(`x:${KEY}`), undefined],
    ['password', basic(`${KEY}:`), 'empty_credential'],
    ['password', { authorization: 'Basic not*base64' }, 'malformed_key'],
    ['password', bearer(KEY), 'missing_credential'],
  ])('a key as the basic %s, sent as %j: %s', async (half, headers, reason) => {
    expect(await keyIn({ basic: half }).send('GET /', headers)).toMatchObject({ status: reason ? 401 : 200, reason });
  });

  test.each([
    [`theme=a,b; id=${KEY}`, undefined],
    [`id="${KEY}"`, undefined],
    [`id=${encodeURIComponent(KEY)}`, undefined],
    [['theme=dark', `id=${KEY}`], undefined],
    [`xid=${KEY}; ID=${KEY}; theme=a,id=${KEY}`, 'missing_credential'],
    [`id=planted; id=${KEY}`, 'repeated_credential'],
  ])('a key in the cookies %j: %s', async (cookie, reason) => {
    expect(await keyIn({ cookie: 'id' }).send('GET /', { cookie })).toMatchObject({
      status: reason ? 401 : 200,
      reason,
    });
  });

  test('the header comes first, then the cookie, then the query', async () => {
    const { status } = keyIn({ cookie: 'id', query: 'k' });
    const good = `GET /?k=${encodeURIComponent(KEY)}`;
    expect([
      await status(good, { ...key('wrong'), cookie: `id=${KEY}` }),
      await status(good, { cookie: 'id=wrong' }),
      await status(good, { cookie: 'other=1' }),
    ]).toEqual([401, 401, 200]);
  });

  test.each([
    [{ basic: 'username' }, basic('another-long-key:')],
    [{ cookie: 'id' }, { ...key('wrong'), cookie: 'id=another-long-key' }],
  ])('a credential from %j is hidden where it also stands in the path', async (place, headers) => {
    const { send, log } = keyIn(place);
    await send('GET /another-long-key', headers);
    expect(log).toMatchObject([{ path: '/[redacted]' }]);
  });

  test('an extension sees the cookies', async () => {
    const before = jest.fn();
    await gate({}, { build, extensions: { before } }).send('GET /', { Cookie: ['a=1,2', 'b=3'] });
    expect(before.mock.calls[0][0].header('Cookie')).toBe('a=1,2; b=3');
  });
});

test("a browser's WebSocket brings its token in the query or a cookie", async () => {
  const provider = await fakeProvider();
  const user = provider.jwt({ query: 'token', cookie: 'session' });
  const { status } = gate({ authenticators: { user } }, { build: webSocketEvent });
  const token = await provider.token();
  expect([await status(`GET /?token=${token}`), await status('GET /', { cookie: `session=${token}` })]).toEqual([
    200, 200,
  ]);
});
