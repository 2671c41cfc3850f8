import fc from 'fast-check';
import { gate, key } from '../support/gate';
import { newTable } from '../support/table';
import { runs } from './arbitraries';

const DAY_MS = 86_400_000;
const LIMITS = { small: 12, large: 700, open: Infinity };
const COSTS = [0, 1, 3];
const config = {
  plans: { small: [{ requests: 12, per: 'day' }], large: [{ requests: 700, per: 'day' }], open: [] },
  rules: COSTS.map((cost) => ({ path: `/${cost}`, cost })),
  owners: { defaultPlan: 'large' },
  cache: { changeSeconds: 1 },
  usage: { leaseAbove: 0 },
};

const burst = fc.record({
  instance: fc.nat(2),
  caller: fc.nat(2),
  cost: fc.constantFrom(...COSTS),
  count: fc.constantFrom(1, 5, 90),
});
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({ bursts: fc.array(burst, { minLength: 1, maxLength: 4 }), losesReplies: fc.boolean() }),
  },
  fc.record({ credit: fc.integer({ min: 1, max: 300 }), reference: fc.constantFrom('a', 'b', 'c') }),
  fc.record({
    set: fc.record({
      plan: fc.constantFrom(...Object.keys(LIMITS)),
      status: fc.constantFrom('active', 'active', 'suspended'),
    }),
  }),
  fc.record({ seconds: fc.constantFrom(11, 86_400) }),
  fc.record({ restart: fc.nat(2) }),
);

test('nothing is admitted past a limit or a balance, and usage never exceeds what was admitted', async () => {
  let now;
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  const seen = new Set();

  async function scenario(steps, mayLose) {
    now = Date.parse('2031-01-30T12:00:00Z');
    const table = await newTable();
    const { owners, usage } = table.store;
    const keyPlans = [undefined, 'small', 'large'];
    const callers = await Promise.all(keyPlans.map((plan) => table.store.create({ owner: 'acme', plan })));
    const instances = [0, 1, 2].map(() => gate(config, { table }));
    const model = { plan: 'large', status: 'active', payments: new Map(), spent: 0, admitted: new Map() };
    const admitted = (who, day = Math.floor(now / DAY_MS)) => model.admitted.get(`${who} ${day}`) ?? 0;
    const granted = () => [...model.payments.values()].reduce((a, b) => a + b, 0);

    async function send({ instance, caller, cost }) {
      const { status, reason } = await instances[instance].send(`GET /${cost}`, key(callers[caller].key));
      seen.add(status === 200 ? status : reason);
      if (status !== 200) return;
      expect(model.status).toBe('active');
      for (const [who, plan] of [
        ['owner', model.plan],
        [caller, keyPlans[caller]],
      ]) {
        model.admitted.set(`${who} ${Math.floor(now / DAY_MS)}`, admitted(who) + cost);
        if (cost > 0) expect(admitted(who)).toBeLessThanOrEqual(LIMITS[plan] ?? Infinity);
      }
      if (granted() > 0) model.spent += cost;
      expect(model.spent).toBeLessThanOrEqual(granted());
    }

    for (const { bursts, losesReplies, credit, reference, set, seconds = 1, restart } of steps) {
      let writes = 0;
      table.proxy.fault = ({ operation, relay, response }) =>
        mayLose && losesReplies && operation === 'UpdateItem' && writes++ % 3 === 0
          ? relay(() => response.destroy())
          : relay();
      const callAgain = async (one) => {
        for (let i = 0; i < one.count; i += 3) await Promise.all([send(one), send(one), send(one)]);
      };
      if (bursts) await Promise.all(bursts.map(callAgain));
      if (credit) await owners.credit('acme', model.payments.get(reference) ?? credit, { reference });
      if (credit && !model.payments.has(reference)) model.payments.set(reference, credit);
      if (set) await owners.set('acme', set);
      Object.assign(model, set);
      if (restart !== undefined) instances[restart] = gate(config, { table });
      now += seconds * 1000;
    }

    const { credits = 0 } = await owners.show('acme');
    expect(credits).toBeLessThanOrEqual(granted() - model.spent);
    if (mayLose) return;
    expect(credits).toBe(granted() - model.spent);
    const reports = [
      ['owner', await usage.ofOwner('acme')],
      [1, await usage.ofKey(callers[1].id)],
      [2, await usage.ofKey(callers[2].id)],
    ];
    for (const [who, { days }] of reports) {
      for (const { date, used } of days) expect(used).toBeLessThanOrEqual(admitted(who, Date.parse(date) / DAY_MS));
    }
  }

  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 12 }), fc.boolean(), scenario), runs(14));
  expect([...seen]).toEqual(expect.arrayContaining([200, 'rate_limited', 'no_credits', 'owner_suspended']));
}, 600_000);
