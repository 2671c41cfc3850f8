// Named .spec so that only .ci/check-package runs it, against the installed package.
const { outcomeOf, restEvent, startKeygate } = require('cdk-keygate/testing');

const config = { owners: { defaultPlan: 'free' }, plans: { free: [{ requests: 1, per: 'day' }] } };
const DAY_MS = 86_400_000;

afterEach(() => jest.useRealTimers());

async function setUp() {
  const keygate = await startKeygate(config);
  const { id, key } = await keygate.store.create({ owner: 'acme', expires: '2d' });
  const status = async () => (await outcomeOf(keygate.authorizer, restEvent({ headers: { 'x-api-key': key } }))).status;
  return { ...keygate, id, status };
}

test('startKeygate works with fake timers, which move its limits and expiries', async () => {
  jest.useFakeTimers({ now: new Date('2030-01-15T12:00:00Z') });
  const { status, store, stop } = await setUp();
  expect([await status(), await status()]).toEqual([200, 403]);
  jest.advanceTimersByTime(DAY_MS);
  expect(await status()).toBe(200);
  jest.advanceTimersByTime(2 * DAY_MS);
  expect(await status()).toBe(401);
  expect((await store.usage.ofOwner('acme')).months).toContainEqual({ month: '2030-01', used: 2 });
  await store.owners.erase('acme', { waitSeconds: 0 });
  await stop();
  expect(jest.getTimerCount()).toBe(0);
});

test('and with the legacy ones', async () => {
  jest.useFakeTimers({ legacyFakeTimers: true });
  const { status, store, id, stop } = await setUp();
  expect(await status()).toBe(200);
  await store.revoke(id);
  expect(await status()).toBe(401);
  await stop();
});
