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
