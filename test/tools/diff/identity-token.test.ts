import { compareConfigs } from '../../../lib/tools/diff/compare';
import { sideOf } from '../../support/cli/diff';

const withToken = (more = {}) => ({ identityToken: { secret: { env: 'A' }, ...more } });
const compare = (old, next) => compareConfigs(sideOf(old), sideOf(next));
const ON = 'a token in x-keygate-identity, from keygate for keygate, signed with {"env":"A"}';

test.each([
  ['identityToken', {}, withToken(), 'none', ON],
  ['identityToken', withToken(), {}, ON, 'none'],
  ['identityToken.secret', withToken(), withToken({ secret: { env: 'B' } }), '{"env":"A"}', '{"env":"B"}'],
  ['identityToken.audience', withToken(), withToken({ audience: 'orders' }), 'keygate', 'orders'],
  ['identityToken.issuer', withToken(), withToken({ issuer: 'shop' }), 'keygate', 'shop'],
  ['identityToken.header', withToken(), withToken({ header: 'x-who' }), 'x-keygate-identity', 'x-who'],
])('a change of %s is shown (%#)', (setting, old, next, before, after) => {
  expect(compare(old, next)).toEqual({ routes: [], settings: [{ setting, change: 'other', before, after }] });
});

test('spelling out the defaults is no change', () => {
  const spelt = withToken({ audience: 'keygate', header: 'X-Keygate-Identity' });
  expect(compare(withToken(), spelt)).toEqual({ routes: [], settings: [] });
});
