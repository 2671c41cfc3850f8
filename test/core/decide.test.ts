import { httpEvent, restEvent } from '../../lib/tools/testing';
import { gate, key, keysOf } from '../support/gate';

const keys = keysOf({ user: [], reader: ['read'], boss: ['admin'] });
const second = keysOf({ user: ['extra'], other: [] }, { header: 'x-second' });

describe.each([
  ['REST', restEvent],
  ['HTTP', httpEvent],
])('on a %s API', (_, build) => {
  const guarding = (rules, more = {}) => gate({ authenticators: { keys, second }, rules, ...more }, { build });

  test('the first rule that matches decides, and none means 403', async () => {
    const { send } = guarding([
      { path: '/a/closed', access: 'deny' },
      { path: '/a/**', access: 'public' },
    ]);
    expect(await send('GET /a/open', key('wrong'))).toMatchObject({ status: 200, identity: undefined });
    expect(await send('GET /a/closed', key('boss'))).toMatchObject({ status: 403, reason: 'denied' });
    expect(await send('GET /b', key('boss'))).toMatchObject({ status: 403, reason: 'no_rule' });
  });

  test('GET covers HEAD, and other methods go on to later rules', async () => {
    const { status } = guarding([{ path: '/a', methods: ['GET'], authorities: ['read'] }, { path: '/**' }]);
    expect([
      await status('HEAD /a', key('user')),
      await status('HEAD /a', key('reader')),
      await status('POST /a', key('user')),
    ]).toEqual([403, 200, 200]);
  });

  test('authorities needs all, anyAuthority needs one, and roles grant transitively', async () => {
    const rules = [
      { path: '/all', authorities: ['read', 'write'] },
      { path: '/any', anyAuthority: ['read', 'write'] },
    ];
    const { send, status } = guarding(rules, { roles: { admin: ['editor'], editor: ['read', 'write'] } });
    expect(await send('GET /all', key('reader'))).toMatchObject({
      status: 403,
      reason: 'missing_authority',
      detail: 'needs write',
    });
    expect([await status('GET /any', key('reader')), await status('GET /any', key('user'))]).toEqual([200, 403]);
    expect((await send('GET /all', key('boss'))).identity.authorities).toEqual(['admin', 'editor', 'read', 'write']);
  });

  test('optional access takes no credential, but not a bad one', async () => {
    const { send, status } = guarding([{ path: '/**', access: 'optional' }]);
    expect(await send('GET /')).toMatchObject({ status: 200, identity: undefined });
    expect((await send('GET /', key('user'))).identity.principal).toBe('user-owner');
    expect(await status('GET /', key('wrong'))).toBe(401);
  });

  test('anyOf takes the first success in its own order', async () => {
    const { send, status } = guarding([
      { path: '/keys', anyOf: ['keys'] },
      { path: '/**', anyOf: ['second', 'keys'] },
    ]);
    expect((await send('GET /', { ...key('user'), 'x-second': 'other' })).identity.authenticator).toBe('second');
    expect((await send('GET /', { ...key('user'), 'x-second': 'wrong' })).identity.authenticator).toBe('keys');
    expect(await status('GET /keys', { 'x-second': 'other' })).toBe(401);
  });

  test('allOf needs each credential, and unites their authorities', async () => {
    const { send } = guarding([
      { path: '/same', allOf: ['keys', 'second'], samePrincipal: true },
      { path: '/**', allOf: ['keys', 'second'] },
    ]);
    const both = { ...key('reader'), 'x-second': 'user' };
    expect((await send('GET /', both)).identity).toMatchObject({
      principal: 'reader-owner',
      authorities: ['read', 'extra'],
    });
    expect(await send('GET /', key('reader'))).toMatchObject({ status: 401, detail: 'also needs second' });
    expect(await send('GET /same', both)).toMatchObject({ status: 403, reason: 'principal_mismatch' });
    expect(await send('GET /same', { ...both, ...key('user') })).toMatchObject({ status: 200 });
  });

  test('failureStatus turns a 401 into a 403', async () => {
    expect(await guarding([{ path: '/**', failureStatus: 403 }]).send('GET /')).toMatchObject({
      status: 403,
      reason: 'missing_credential',
    });
  });

  test('pathMatches compares exactly, even where the path ignores case', async () => {
    const rules = [
      { path: '/Own/{who}', pathMatches: { who: 'principal' } },
      { path: '/org/{*org}', pathMatches: { org: 'metadata.constructor' } },
    ];
    const { status } = guarding(rules, { ignorePathCase: true });
    const paths = [
      '/OWN/user-owner',
      '/own/%75ser-owner',
      '/own/USER-owner',
      '/own/boss-owner',
      '/org',
      '/org/undefined',
    ];
    expect(await Promise.all(paths.map((path) => status(`GET ${path}`, key('user'))))).toEqual([
      200, 200, 403, 403, 403, 403,
    ]);
  });

  test('ignorePathCase folds as backends do', async () => {
    const { status } = guarding(
      [
        { path: '/keys', access: 'deny' },
        { path: '/**', access: 'public' },
      ],
      { ignorePathCase: true },
    );
    for (const path of ['/KEYS', '/key%C5%BF', '/%E2%84%AAeys']) expect(await status(`GET ${path}`)).toBe(403);
  });

  test('a request with two readings is refused, unless one rule covers both', async () => {
    const { send } = guarding([{ path: '/open/**', access: 'public' }, { path: '/**' }]);
    const override = { ...key('user'), 'X-HTTP-Method-Override': 'DELETE' };
    expect(await send('GET /open/../admin')).toMatchObject({ status: 403, reason: 'ambiguous_path' });
    expect(await send('POST /a', override)).toMatchObject({ status: 403, reason: 'method_override' });
    expect(await send('DELETE /a', override)).toMatchObject({ status: 200 });
    expect(await guarding([{ path: '/**' }]).send('POST /a%2Fb/..;%zz', override)).toMatchObject({ status: 200 });
  });

  test('with cors, a preflight passes with no identity and a plain OPTIONS does not', async () => {
    const preflight = { Origin: 'https://app.example.com', 'Access-Control-Request-Method': 'PUT' };
    const { send, status } = guarding([{ path: '/**' }], { cors: { allowOrigin: '*' } });
    expect(await send('OPTIONS /a', { ...preflight, ...key('boss') })).toMatchObject({
      status: 200,
      identity: undefined,
    });
    expect([
      await status('OPTIONS /a'),
      await status('GET /a', preflight),
      await guarding([{ path: '/**' }]).status('OPTIONS /a', preflight),
    ]).toEqual([401, 401, 401]);
  });

  test('report mode lets a refused caller through with no identity, and logs it', async () => {
    const { send, log } = guarding([{ path: '/**', authorities: ['read'] }], { mode: 'report' });
    expect(await send('GET /', key('user'))).toMatchObject({ status: 200, identity: undefined });
    expect((await send('GET /', key('reader'))).identity.principal).toBe('reader-owner');
    expect(log).toMatchObject([{ outcome: 'would_refuse', status: 403, principal: 'user-owner' }]);
  });
});
