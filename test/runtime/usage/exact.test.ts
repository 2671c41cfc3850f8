import { customer, monthly, onPlan } from '../../support/billing';

let now;
beforeEach(() => {
  now = Date.parse('2031-06-15T12:00:00Z');
  jest.spyOn(Date, 'now').mockImplementation(() => now);
});

/** Spreads requests over the instances at `perSecond`, and gives how many were admitted. */
async function spread(instances, caller, count, perSecond) {
  let admitted = 0;
  const start = now;
  for (let i = 0; i < count; i++) {
    now = start + Math.floor((i * 1000) / perSecond);
    if ((await instances[i % instances.length].status('GET /', caller)) === 200) admitted++;
  }
  return admitted;
}

test('below leaseAbove, every admitted request is in the table, at one write each', async () => {
  const { instance, caller, used, writes } = await customer(onPlan(monthly(1e6), { usage: { leaseAbove: 50 } }));
  expect(await spread(Array.from({ length: 20 }, instance), caller, 200, 45)).toBe(200);
  expect([await used(), writes()]).toEqual([200, 200]);
});

test('above it, the writes stay near that rate, and counts are exact again once the caller slows', async () => {
  const { instance, caller, used, writes } = await customer(onPlan(monthly(1e6), { usage: { leaseAbove: 20 } }));
  const instances = Array.from({ length: 5 }, instance);
  await spread(instances, caller, 200, 200);
  const before = writes();
  await spread(instances, caller, 800, 200);
  expect((writes() - before) / 4).toBeLessThan(25);
  expect(1000 - (await used())).toBeLessThanOrEqual(5 * 11);
  expect(await used()).toBeLessThan(1000);

  now += 6000;
  await spread(instances, caller, 10, 2);
  expect(await used()).toBe(1010);
});

test.each([
  ['credits', onPlan([]), 1e6],
  ['overage', onPlan(monthly(1e6, { overage: 'credits' })), 0],
])('a caller with %s is never leased to', async (_, config, credits) => {
  const { instance, caller, used } = await customer({ ...config, usage: { leaseAbove: 0 } }, { credits });
  await spread([instance()], caller, 60, 1000);
  expect(await used()).toBe(60);
});

test('a lease that was taken under a larger plan does not pass the smaller one', async () => {
  const plans = { p: monthly(1e6), small: monthly(320) };
  const config = onPlan([], { plans, usage: { leaseAbove: 0 }, cache: { memorySeconds: 0.5 } });
  const { instance, caller, owners, answers } = await customer(config);
  const one = instance();
  await spread([one], caller, 400, 10_000);
  await owners.set('acme', { plan: 'small' });
  now += 600;
  expect(await answers(one, 1)).toEqual(['rate_limited']);
});

test('a crowd that one small lease cannot serve shares a write', async () => {
  const { instance, caller, writes } = await customer(onPlan(monthly(400), { usage: { leaseAbove: 0 } }));
  const one = instance();
  await spread([one], caller, 20, 1000);
  const before = writes();
  const statuses = await Promise.all(Array.from({ length: 500 }, () => one.status('GET /', caller)));
  expect([statuses.filter((status) => status === 200).length, writes() - before < 5]).toEqual([380, true]);
});

test('instances whose clocks differ by minutes both keep writing at one call a request', async () => {
  const { instance, answers, writes, used } = await customer(onPlan(monthly(100)));
  const instances = Array.from({ length: 14 }, instance);
  for (let round = 0; round < 4; round++) {
    for (const [i, one] of instances.entries()) {
      now += (i % 2 ? -300_000 : 300_000) + 100;
      expect(await answers(one, 1)).toEqual([200]);
    }
  }
  expect(await used()).toBe(56);
  expect(writes()).toBeLessThanOrEqual(56 + 14);
});

describe('overage', () => {
  const rules = [{ path: '/dear', cost: 4 }, { path: '/vast', cost: 9 }, { path: '/**' }];
  const allowance = monthly(5, { overage: 'credits' });

  test('a request that does not fit is paid whole, and leaves the allowance to smaller ones', async () => {
    const { instance, answers, used, balance, writes } = await customer(onPlan(allowance, { rules }), { credits: 14 });
    const one = instance();
    expect([await answers(one, 1, '/dear'), await balance()]).toEqual([[200], 14]);
    expect([await answers(one, 1, '/dear'), await answers(one, 1, '/vast'), await balance()]).toEqual([
      [200],
      [200],
      1,
    ]);
    expect(await answers(one, 3)).toEqual([200, 200, 'no_credits']);
    expect([await used(), await balance(), writes()]).toEqual([19, 0, 5]);
  });

  test('racing instances spend exactly the allowance and the credits', async () => {
    const { instance, answers, used, balance } = await customer(onPlan(allowance), { credits: 7 });
    const all = await Promise.all(Array.from({ length: 5 }, () => answers(instance(), 5)));
    expect([all.flat().filter((one) => one === 200).length, await used(), await balance()]).toEqual([12, 12, 0]);
  });

  test("the plan's other limits hold for paid requests too, and a new month is free again", async () => {
    const limits = [...monthly(1, { overage: 'credits' }), { requests: 2, per: 'hour' }];
    const { instance, answers, balance } = await customer(onPlan(limits), { credits: 10 });
    const one = instance();
    expect([await answers(one, 3), await balance()]).toEqual([[200, 200, 'rate_limited'], 9]);
    now += 31 * 86_400_000;
    expect([await answers(one, 1), await balance()]).toEqual([[200], 9]);
  });

  test("on a key's own plan, it is paid by the key's owner", async () => {
    const config = { owners: {}, plans: { own: monthly(2, { overage: 'credits' }) } };
    const { table, made, instance, answers, balance, writes } = await customer(config, {
      fields: { plan: 'own' },
      credits: 1,
    });
    const one = instance();
    expect([await answers(one, 2), await balance()]).toEqual([[200, 200], 1]);
    expect([await answers(one, 1), await balance()]).toEqual([[200], 0]);
    const before = writes();
    expect([await answers(one, 2), writes()]).toEqual([['no_credits', 'no_credits'], before]);
    expect((await table.store.usage.ofKey(made.id)).days.at(-1).used).toBe(3);
  });

  test('with no owner to pay, a key stops at its allowance', async () => {
    const authenticators = { key: { type: 'apiKey' }, other: { type: 'apiKey', header: 'x-other' } };
    const config = {
      authenticators,
      owners: { authenticators: ['other'] },
      plans: { own: monthly(1, { overage: 'credits' }) },
    };
    const { instance, answers } = await customer(config, { fields: { plan: 'own' }, credits: 5 });
    expect(await answers(instance(), 2)).toEqual([200, 'no_credits']);
  });
});

test('a month starts on the renewal day, or the last of a shorter month, and usage stays by the calendar', async () => {
  const { table, instance, answers, owners, caller } = await customer(onPlan(monthly(1)));
  await owners.set('acme', { renewsOn: 31 });
  const one = instance();
  const at = (time) => {
    now = Date.parse(time);
    return answers(one, 2);
  };
  expect(await at('2032-01-31T00:00Z')).toEqual([200, 'rate_limited']);
  expect(await at('2032-02-28T23:59Z')).toEqual(['rate_limited', 'rate_limited']);
  expect((await one.send('GET /', caller)).context.retryAfter).toBe('60');
  expect(await at('2032-02-29T00:00Z')).toEqual([200, 'rate_limited']);
  expect(await at('2032-03-30T23:59Z')).toEqual(['rate_limited', 'rate_limited']);
  await owners.set('acme', { renewsOn: 15 });
  expect(await at('2032-03-31T00:10Z')).toEqual([200, 'rate_limited']);
  expect((await table.store.usage.ofOwner('acme')).months.slice(-3).map(({ used }) => used)).toEqual([1, 1, 1]);
});

test('a stored usage item with stamps and a renewal day opens, and is counted on from', async () => {
  now = Date.parse('2031-06-20T12:00:00Z');
  const { table, instance, answers, owners, used } = await customer(onPlan(monthly(8)));
  await owners.set('acme', { renewsOn: 15 });
  for (const item of require('../../table/format-1-usage.json')) await table.put(item);
  expect([await answers(instance(), 2), await used()]).toEqual([[200, 'rate_limited'], 10]);
});
