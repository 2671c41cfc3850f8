import { staticKeys } from '../../../lib/tools/testing';
import { tempFile } from '../../support/clean-up';
import { runCli } from '../../support/cli/run';

const config = tempFile('config.json', {
  authenticators: {
    key: { type: 'apiKey', sources: [staticKeys({ good: { owner: 'acme', authorities: ['read'] } })] },
  },
  rules: [{ path: '/open', access: 'public' }, { path: '/admin', authorities: ['admin'] }, { path: '/**' }],
  identityToken: { secret: { env: 'NEVER_SET' }, audience: 'orders' },
});
const explain = async (path, ...args) =>
  (await runCli(['explain', 'GET', path, '--config', config, '-H', 'x-api-key: good', ...args])).out;

test('it shows the claims with no secret, and prints no token', async () => {
  const [text, json] = [await explain('/'), await explain('/', '--json')];
  expect(text).toMatch(
    /^Token +in x-keygate-identity.*\nClaim +iss: "keygate"\nClaim +aud: "orders"\nClaim +sub: "acme"/m,
  );
  expect(JSON.parse(json).identityToken).toMatchObject({
    header: 'x-keygate-identity',
    claims: { aud: 'orders', sub: 'acme', authorities: ['read'], exp: expect.any(Number) },
  });
  expect(text + json).not.toContain('eyJ');
});

test.each([
  ['/open', 200],
  ['/admin', 403],
])('%s has no claims', async (path, status) => {
  const explanation = JSON.parse(await explain(path, '--json'));
  expect([explanation.status, explanation.identityToken]).toEqual([status, undefined]);
});
