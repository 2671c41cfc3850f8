import { shiftableClock } from '../../support/clock';
import { bearer, gate, key, keysOf } from '../../support/gate';
import { fakeProvider } from '../../support/identity/provider';
import { FAULTS } from '../../support/servers';
import { newTable } from '../../support/table';

const plans = {
  three: [{ requests: 3, per: 'day' }],
  five: [{ requests: 5, per: 'day' }],
  monthly: [{ requests: 5, per: 'month' }],
};
const rules = [{ path: '/dear', cost: 4 }, { path: '/free', cost: 0 }, { path: '/**' }];

let advance;
beforeEach(() => {
  advance = shiftableClock('2031-06-15T12:00:00Z');
});

async function setUp(config = {}) {
  const table = await newTable();
  const instance = () => gate({ plans, rules, owners: {}, cache: { memorySeconds: 0 }, ...config }, { table });
  const newKey = async (fields = {}) => key((await table.store.create({ owner: 'acme', ...fields })).key);
  const usedBy = async (owner) => (await table.store.usage.ofOwner(owner)).days.at(-1).used;
  return { ...table, owners: table.store.owners, instance, newKey, usedBy };
}

/** Each request's reason, or its status where it has none. */
async function answers({ send }, count, headers, path = '/') {
  const all = [];
  for (let i = 0; i < count; i++) all.push(await send(`GET ${path}`, headers));
  return all.map(({ status, reason }) => reason ?? status);
}

test("an owner's keys and tokens share its plan, its suspension and its usage", async () => {
  const provider = await fakeProvider();
  const authenticators = {
    key: { type: 'apiKey' },
    user: provider.jwt(),
    fixed: keysOf({ k: [] }, { header: 'x-fixed' }),
  };
  const { instance, newKey, owners, usedBy } = await setUp({ authenticators, owners: { defaultPlan: 'three' } });
  const callers = [
    await newKey({ owner: 'k-owner' }),
    bearer(await provider.token({ sub: 'k-owner' })),
    { 'x-fixed': 'k' },
  ];
  const round = async () => (await Promise.all(callers.map((headers) => answers(instance(), 1, headers)))).flat();

  await owners.suspend('k-owner');
  expect(await round()).toEqual(Array(3).fill('owner_suspended'));
  await owners.resume('k-owner');
  expect([await round(), await round()]).toEqual([Array(3).fill(200), Array(3).fill('rate_limited')]);
  expect(await usedBy('k-owner')).toBe(3);
});

test('with owners off, or for another authenticator, no owner is read', async () => {
  const authenticators = { key: { type: 'apiKey' }, other: keysOf({}, { header: 'x-other' }) };
  for (const config of [{ owners: undefined }, { authenticators, owners: { authenticators: ['other'] } }]) {
    const { instance, newKey, owners, proxy } = await setUp(config);
    await owners.suspend('acme');
    expect(await answers(instance(), 1, await newKey())).toEqual([200]);
    expect(proxy.calls.filter(({ body }) => body.includes('owner#'))).toEqual([]);
  }
});

test('a new plan holds at once, and keeps the count even of a period that the old one did not limit', async () => {
  const { instance, newKey, owners } = await setUp({ owners: { defaultPlan: 'three' } });
  const [one, caller] = [instance(), await newKey()];
  expect(await answers(one, 4, caller)).toEqual([200, 200, 200, 'rate_limited']);
  await owners.set('acme', { plan: 'monthly' });
  expect(await answers(one, 3, caller)).toEqual([200, 200, 'rate_limited']);
  await owners.set('acme', { plan: 'gone' });
  expect(await one.send('GET /', caller)).toMatchObject({
    status: 500,
    detail: expect.stringMatching(/"gone".*owners set/),
  });
});

test("a key's own plan applies as well, and what its owner refuses uses none of it", async () => {
  const { instance, newKey, owners, usedBy, store } = await setUp({ owners: { defaultPlan: 'three' } });
  const [limited, plain] = [await newKey({ plan: 'five' }), await newKey()];
  await answers(instance(), 2, plain);
  for (const expected of [200, 'rate_limited', 'rate_limited'])
    expect(await answers(instance(), 1, limited)).toEqual([expected]);
  expect((await store.usage.ofKey(limited['x-api-key'])).days.at(-1).used).toBe(1);

  await owners.set('acme', { plan: 'monthly' });
  expect(await answers(instance(), 3, limited)).toEqual([200, 200, 'rate_limited']);
  expect(await usedBy('acme')).toBe(5);
});

test("an outage of the owner's count gives the key's back", async () => {
  const { instance, newKey, proxy } = await setUp({ owners: { defaultPlan: 'five' } });
  const caller = await newKey({ plan: 'three' });
  proxy.fault = (call) => (call.body.includes('usage#owner#') ? FAULTS['server error'](call) : call.relay());
  expect(await answers(instance(), 2, caller)).toEqual(['aws_error', 'aws_error']);
  proxy.fault = undefined;
  expect(await answers(instance(), 4, caller)).toEqual([200, 200, 200, 'rate_limited']);
});

test('under allOf, every owner must be in good standing, and none pays if one cannot', async () => {
  const authenticators = { key: { type: 'apiKey' }, fixed: keysOf({ k: [] }, { header: 'x-fixed' }) };
  const { instance, newKey, owners } = await setUp({
    authenticators,
    rules: [{ path: '/**', allOf: ['key', 'fixed'] }],
  });
  const both = { ...(await newKey()), 'x-fixed': 'k' };
  await Promise.all([owners.credit('acme', 5), owners.credit('k-owner', 1)]);
  expect([...(await answers(instance(), 1, both)), ...(await answers(instance(), 2, both))]).toEqual([
    200,
    'no_credits',
    'no_credits',
  ]);
  expect((await owners.show('acme')).credits).toBe(4);
  await owners.suspend('k-owner');
  expect(await answers(instance(), 1, both)).toEqual(['owner_suspended']);
});

test('racing instances spend every credit, and not one more', async () => {
  const { instance, newKey, owners, usedBy } = await setUp({ cache: {} });
  const caller = await newKey();
  await owners.credit('acme', 402);
  const racers = Array.from({ length: 8 }, instance).flatMap((one) => [one, one, one]);
  const all = (await Promise.all(racers.map((one) => answers(one, 6, caller, '/dear')))).flat();
  expect([all.filter((one) => one === 200).length, (await owners.show('acme')).credits, await usedBy('acme')]).toEqual([
    100, 2, 400,
  ]);
  expect(await answers(racers[0], 3, caller)).toEqual([200, 200, 'no_credits']);
  expect(await answers(racers[0], 1, caller, '/free')).toEqual([200]);
});

test('what a limit refuses costs no credit, and an unmetered owner keeps its balance', async () => {
  const { instance, newKey, owners } = await setUp({ owners: { defaultPlan: 'three' } });
  const [one, caller] = [instance(), await newKey()];
  await owners.credit('acme', 10);
  expect(await answers(one, 1, caller, '/dear')).toEqual(['cost_over_limit']);
  expect(await answers(one, 5, caller)).toEqual([200, 200, 200, 'rate_limited', 'rate_limited']);
  await owners.set('acme', { credits: null });
  advance(86_400);
  await answers(one, 2, caller);
  expect((await owners.credit('acme', 1)).credits).toBe(8);
});

test.each([
  ['one reply', 1],
  ['every reply', Infinity],
])('losing %s charges a request once', async (_, lost) => {
  const { instance, newKey, owners, proxy, usedBy } = await setUp();
  const caller = await newKey();
  await owners.credit('acme', 10);
  let writes = 0;
  proxy.fault = ({ body, operation, relay, response }) =>
    operation === 'UpdateItem' && body.includes('owner#') && writes++ < lost
      ? relay(() => response.destroy())
      : relay();
  expect(await answers(instance(), 1, caller, '/dear')).toEqual([200]);
  expect([(await owners.show('acme')).credits, await usedBy('acme')]).toEqual([6, 4]);
});

test('a suspension is announced, and a damaged or unreadable owner is a 500', async () => {
  const { instance, newKey, owners, items, put } = await setUp({ cache: { changeSeconds: 1 } });
  const [one, caller] = [instance(), await newKey()];
  expect(await answers(one, 1, caller)).toEqual([200]);
  await owners.suspend('acme');
  advance(1);
  expect(await answers(one, 1, caller, '/free')).toEqual(['owner_suspended']);
  await put({ ...(await items(/^owner#/))[0], state: { S: 'paused' } });
  expect(await instance().send('GET /', caller)).toMatchObject({ status: 500, reason: 'corrupt_owner' });
});

describe('with ownerFrom', () => {
  async function organisation() {
    const provider = await fakeProvider();
    const authenticators = { key: { type: 'apiKey' }, user: provider.jwt({ metadataFrom: ['org'] }) };
    const parts = await setUp({ authenticators, owners: { defaultPlan: 'three', ownerFrom: 'metadata.org' } });
    return { ...parts, member: async (sub, org) => bearer(await provider.token({ sub, org })) };
  }

  test("members use their organisation's plan and credits, and others their own", async () => {
    const { instance, member, newKey, owners, usedBy } = await organisation();
    await owners.credit('acme', 10);
    const one = instance();
    const callers = [
      await member('ann', 'acme'),
      await newKey(),
      await newKey({ owner: 'ci', metadata: { org: 'acme' } }),
    ];
    for (const caller of callers) expect(await answers(one, 1, caller)).toEqual([200]);
    expect(await answers(one, 1, await member('bob', 'acme'))).toEqual(['rate_limited']);
    for (const org of [undefined, '']) expect(await answers(one, 1, await member('bob', org))).toEqual([200]);
    expect([await usedBy('acme'), await usedBy('ann'), await usedBy('bob')]).toEqual([3, 0, 2]);
    expect((await owners.show('acme')).credits).toBe(7);
  });

  test.each([
    ['acme', ['owner_suspended', 'owner_suspended']],
    ['ann', ['owner_suspended', 200]],
  ])('suspending %s gives its members %j', async (name, expected) => {
    const { instance, member, owners } = await organisation();
    await owners.suspend(name);
    const one = instance();
    const [ann, bob] = [await member('ann', 'acme'), await member('bob', 'acme')];
    expect([...(await answers(one, 1, ann, '/free')), ...(await answers(one, 1, bob, '/free'))]).toEqual(expected);
  });

  test('a value that can name no owner lets no one in', async () => {
    const { instance, member } = await organisation();
    expect(await instance().send('GET /', await member('ann', 'a\nb'))).toMatchObject({
      status: 500,
      reason: 'misconfigured',
    });
  });
});

test("a cost above the key's limit or the owner's is refused with no call and no wait", async () => {
  const { instance, newKey, owners, proxy } = await setUp();
  await owners.set('small', { plan: 'three' });
  for (const fields of [{ plan: 'three' }, { owner: 'small', plan: 'five' }]) {
    const { reason, context } = await instance().send('GET /dear', await newKey(fields));
    expect([reason, context.retryAfter]).toEqual(['cost_over_limit', undefined]);
  }
  expect(proxy.count('UpdateItem')).toBe(0);
});
