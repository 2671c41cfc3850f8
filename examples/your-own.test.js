// How a user tests rules and handlers. It runs in jest as it comes, with no AWS account.
const { createAuthorizer } = require('cdk-keygate/authorizer');
const { requireAuthority } = require('cdk-keygate/backend');
const { outcomeOf, restBackendEvent, restEvent, startKeygate, staticKeys } = require('cdk-keygate/testing');

const authorizer = createAuthorizer({
  authenticators: {
    key: { type: 'apiKey', sources: [staticKeys({ 'test-key': { owner: 'acme', authorities: ['orders:read'] } })] },
  },
  rules: [
    { path: '/orders/**', methods: ['GET'], authorities: ['orders:read'] },
    { path: '/**', authorities: ['admin'] },
  ],
});

test('a reader may read orders, but not delete them', async () => {
  const send = (method) =>
    outcomeOf(authorizer, restEvent({ method, path: '/orders/7', headers: { 'x-api-key': 'test-key' } }));
  expect(await send('GET')).toMatchObject({ status: 200, identity: { principal: 'acme' } });
  expect(await send('DELETE')).toMatchObject({ status: 403, reason: 'missing_authority' });
});

test('the deployed config holds a customer to its plan, and refuses a revoked key', async () => {
  const keygate = await startKeygate({
    owners: { defaultPlan: 'free' },
    plans: { free: [{ requests: 2, per: 'month' }] },
  });
  const { id, key } = await keygate.store.create({ owner: 'acme' });
  const send = () => outcomeOf(keygate.authorizer, restEvent({ path: '/orders', headers: { 'x-api-key': key } }));
  expect([await send(), await send(), await send()]).toMatchObject([
    { status: 200 },
    { status: 200 },
    { status: 403, reason: 'rate_limited' },
  ]);
  await keygate.store.revoke(id);
  expect(await send()).toMatchObject({ status: 401 });
  await keygate.stop();
});

test('the handler serves its caller, and no one who is unidentified', async () => {
  const handler = requireAuthority('orders:read', async (_event, _context, { principal }) => ({
    statusCode: 200,
    body: principal,
  }));
  const identity = { principal: 'acme', authorities: ['orders:read'] };
  expect(await handler(restBackendEvent({ identity }))).toEqual({ statusCode: 200, body: 'acme' });
  expect(await handler(restBackendEvent())).toMatchObject({ statusCode: 401 });
});
