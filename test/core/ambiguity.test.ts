import { httpEvent, outcomeOf, restEvent } from '../../lib/tools/testing';
import { gate, key, keysOf } from '../support/gate';

const config = {
  authenticators: { key: keysOf({ k: [] }) },
  rules: [
    { path: '/admin/**', authorities: ['admin'] },
    { path: '/orders/**', methods: ['DELETE'], authorities: ['admin'] },
    { path: '/own/{who}/**', pathMatches: { who: 'principal' } },
    { path: '/**' },
  ],
};

describe.each([
  ['REST', restEvent],
  ['HTTP', httpEvent],
])('on a %s API', (_, build) => {
  test.each([
    ['/orders/1', { 'X-HTTP-Method': 'DELETE' }, 'method_override'],
    ['/orders/1', { 'x-method-override': ' delete ' }, 'method_override'],
    ['/orders/1', { 'X-HTTP-Method': 'PUT, DELETE' }, 'method_override'],
    ['/orders/1?_method=PUT&_method=Delete', {}, 'method_override'],
    ['/orders/1?%5Fmethod=DELETE', {}, 'method_override'],
    ['/orders/1?_method=', { 'X-HTTP-Method': 'MERGE' }, undefined],
    ['/other?_method=DELETE', {}, undefined],
  ])('POST %s with %j: %s', async (path, headers, reason) => {
    const outcome = await gate(config, { build }).send(`POST ${path}`, { ...key('k'), ...headers });
    expect(outcome).toMatchObject({ status: reason ? 403 : 200, reason });
  });

  test.each([
    [['/'], '/packages/@scope%2fname', undefined],
    [[';'], '/packages/@scope%2fname', 'ambiguous_path'],
    [[';'], '/users/1;2;3', undefined],
    [['/'], '/users/1;2;3', 'ambiguous_path'],
    [['/', ';'], '/own/k-owner/a%2Fb;c', undefined],
    [['/', ';'], '/own/k-owner;x/a', 'path_mismatch'],
    [['/', ';'], '/own/k-owner%2Fa', 'path_mismatch'],
    ...['/admin%2Fa', '/%2Fadmin', '/admin;x/a', '/admin%3Bx', '/;x/admin', '/;x%2Fadmin', '/;a%2Fb/admin'].map(odd),
    ...['/a/..;/b', '/a%2F..%2Fb', '/a/.%2Fb', '/a%5Cb;c', '/a;%zz'].map(odd),
  ])('with pathMayContain %j, %s: %s', async (pathMayContain, path, reason) => {
    const outcome = await gate({ ...config, pathMayContain }, { build }).send(`GET ${path}`, key('k'));
    expect(outcome).toMatchObject({ status: reason ? 403 : 200, reason });
  });
});

function odd(path) {
  return [['/', ';'], path, 'ambiguous_path'];
}

test.each([
  ['/base/admin/a%2Fb', '/admin/a%2Fb', 'missing_authority'],
  ['/base/admin/a%2Fb', '/admin/a/b', 'missing_authority'],
  ['/admin/users/a;b', '/users/a;b', undefined],
  ['/base/admin/a;b', '/admin/a', 'ambiguous_path'],
])('%s, which the ARN has as %s, is judged without its base path', async (sent, inArn, reason) => {
  const { handler } = gate({ ...config, pathMayContain: ['/', ';'] });
  const event = { ...restEvent({ path: inArn, headers: key('k') }), path: sent };
  expect((await outcomeOf(handler, event)).reason).toBe(reason);
});
