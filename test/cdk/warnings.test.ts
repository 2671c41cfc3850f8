import { protectedApi } from '../support/synth';

test.each([
  [undefined, 1],
  [{ scope: 'a' }, 1],
  [{ token_type: 'Bearer' }, 0],
  [{ typ: 'Bearer' }, 0],
])('introspection with the claims %j gets %i warnings of refresh tokens', (claims, count) => {
  const token = { type: 'introspection', url: 'https://id.invalid', clientId: 'c', clientSecret: { env: 'S' }, claims };
  const { warnings } = protectedApi('http', ['GET /a'], { authenticators: { token } });
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('token_type')));
});

describe.each(['rest', 'http'])('letter case on a %s API', (kind) => {
  const admin = { path: '/admin/**', authorities: ['admin'] };
  const rest = { path: '/**' };
  test.each([
    ['ANY /{proxy+}', { rules: [admin, rest] }, true],
    ['GET /v1/{proxy+}', { rules: [{ path: '/v1/*.bak', access: 'deny' }, rest] }, true],
    ['ANY /{proxy+}', { rules: [admin, rest], ignorePathCase: true }, false],
    ['ANY /{proxy+}', { rules: [admin, rest], ignorePathCase: false }, false],
    ['ANY /admin/{proxy+}', { rules: [admin, rest] }, false],
    ['GET /{proxy+}', { rules: [{ ...admin, methods: ['DELETE'] }, rest] }, false],
    ['ANY /{proxy+}', { rules: [admin] }, false],
    ['ANY /{proxy+}', { rules: [{ path: '/open', access: 'public' }, rest] }, false],
    ['ANY /{proxy+}', { rules: [{ path: '/1/*.7', access: 'deny' }, rest] }, false],
    ['ANY /{proxy+}', { rules: [admin, { ...rest, authorities: ['root'] }], roles: { root: ['admin'] } }, false],
  ])('%s under %j is warned of: %s', (route, config, expected) => {
    expect(protectedApi(kind, [route], config).warnings.join().includes('ignorePathCase')).toBe(expected);
  });
});
