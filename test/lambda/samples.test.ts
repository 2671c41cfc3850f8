import { handler as open } from '../../lambda/public';
import { handler as secure } from '../../lambda/secure';

test('the public Lambda answers anyone', async () => {
  expect((await open()).statusCode).toBe(200);
});

test('the secure Lambda reports who called, and refuses a request with no identity', async () => {
  const { body } = await secure(require('../events/backend-rest.json'));
  expect(JSON.parse(body)).toMatchObject({ principal: 'acme', authorities: ['orders:read', 'a,b'] });
  expect((await secure(require('../events/backend-http-v2-no-context.json'))).statusCode).toBe(401);
});
