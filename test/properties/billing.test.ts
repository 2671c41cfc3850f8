import fc from 'fast-check';
import { landingBehind500, monthly, onPlan } from '../support/billing';
import { key } from '../support/gate';
import { guardOf } from '../support/guard';
import { newTable } from '../support/table';
import { runs } from './arbitraries';

const LIMIT = 400;
const PLANS = { hard: monthly(LIMIT), open: [], overage: monthly(LIMIT, { overage: 'credits' }) };
const COSTS = [1, 3, 40];
const rules = COSTS.map((cost) => ({ path: `/${cost}`, cost }));

const burst = fc.record({ instance: fc.nat(2), cost: fc.constantFrom(...COSTS), count: fc.constantFrom(1, 4, 24) });
const settlement = fc.record({ request: fc.nat(), cost: fc.constantFrom(0, 0, 2, 60) });
const payment = { amount: fc.integer({ min: 1, max: 400 }), reference: fc.constantFrom('a', 'b', 'c') };
const some = (arbitrary) => fc.array(arbitrary, { minLength: 1, maxLength: 3 });
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ bursts: some(burst), losesReplies: fc.boolean() }) },
  { weight: 3, arbitrary: fc.record({ settlements: some(settlement), losesReplies: fc.boolean() }) },
  { weight: 2, arbitrary: fc.record({ ...payment, pays: fc.constantFrom('credit', 'credit', 'debit') }) },
  { weight: 2, arbitrary: fc.record({ reports: some(fc.boolean()) }) },
  fc.record({ ends: fc.nat(2) }),
);
const scenario = fc.record({
  plan: fc.constantFrom(...Object.keys(PLANS)),
  isPrepaid: fc.boolean(),
  leases: fc.boolean(),
  steps: fc.array(step, { minLength: 8, maxLength: 14 }),
});

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

test('no limit or balance is passed, usage is the true cost or less, and each unit is reported under one id', async () => {
  let now;
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  const seen = new Set();

  async function check({ plan, isPrepaid, leases, steps }) {
    now = Date.parse('2031-01-10T12:00:00Z');
    const table = await newTable();
    const { owners, usage } = table.store;
    const headers = key((await table.store.create({ owner: 'acme' })).key);
    const config = onPlan(PLANS[plan], { rules, usage: { leaseAbove: leases ? 0 : 1e6 }, cache: { memorySeconds: 1 } });
    const newInstance = () => guardOf(config, { table, isInLambda: true });
    const instances = [newInstance(), newInstance(), newInstance()];
    const payments = new Map();
    const pay = async ({ pays, amount, reference }) => {
      await owners[pays]('acme', Math.abs(payments.get(pays + reference) ?? amount), { reference });
      if (!payments.has(pays + reference)) payments.set(pays + reference, pays === 'credit' ? amount : -amount);
    };
    const hasCredits = isPrepaid || plan === 'overage';
    if (hasCredits) await pay({ pays: 'credit', amount: 200, reference: 'first' });

    const admitted = [];
    const lines = new Map();
    let mostReportable = 0;
    const trueCost = () => sum(admitted.map(({ cost }) => cost));
    const recorded = async () => (await usage.ofOwner('acme')).months.at(-1).used;
    const balance = async () => (await owners.show('acme')).credits;
    const paid = async () => sum([...payments.values()]) - (await balance());

    async function send({ instance, cost }) {
      const guard = instances[instance];
      const { identity, refusal } = await guard.check(new Request(`http://a/${cost}`, { headers }));
      seen.add(refusal?.status ?? 200);
      if (identity) admitted.push({ guard, identity, cost });
    }

    async function room() {
      const credits = hasCredits ? Math.max(0, await balance()) : Infinity;
      if (plan === 'open') return credits;
      if (plan === 'hard') return Math.min(credits, Math.max(0, LIMIT - trueCost()));
      return credits + Math.max(0, LIMIT - (trueCost() - (await paid())));
    }

    async function report(losesReply) {
      mostReportable = Math.max(mostReportable, await recorded());
      await usage.report({ since: '2031-01' }, async ({ id, amount }) => {
        expect(lines.get(id) ?? amount).toBe(amount);
        lines.set(id, amount);
        if (losesReply) throw new Error('no reply');
      });
    }

    for (const one of steps) {
      let writes = 0;
      table.proxy.fault = (call) =>
        one.losesReplies && call.body.includes('ADD') && writes++ % 4 === 0 ? landingBehind500(call) : call.relay();
      if (one.bursts) {
        const [before, most] = [trueCost(), await room()];
        await Promise.all(
          one.bursts.map(async (each) => {
            for (let i = 0; i < each.count; i += 2) await Promise.all([send(each), send(each)]);
          }),
        );
        expect(trueCost() - before).toBeLessThanOrEqual(most);
      }
      await Promise.all(
        (one.settlements ?? []).map(({ request, cost }) => {
          const settled = admitted[request % admitted.length];
          if (!settled || !instances.includes(settled.guard)) return undefined;
          settled.cost = cost;
          return settled.guard.settle(settled.identity, cost);
        }),
      );
      if (one.pays && hasCredits) await pay(one);
      if (one.reports) await Promise.allSettled(one.reports.map(report));
      if (one.ends !== undefined) instances[one.ends] = newInstance();
      now += 1000;

      // Only a lease, or a write whose fate is unknown, may leave a difference, and the log tells of the latter.
      const isUnsure = [...instances, ...admitted.map(({ guard }) => guard)].some(({ log }) =>
        log.some(({ reason }) => reason === 'usage_not_recorded'),
      );
      if (isUnsure) return void seen.add('unsure');
      if (leases && !hasCredits) expect(await recorded()).toBeLessThanOrEqual(trueCost());
      else expect(await recorded()).toBe(trueCost());
      if (hasCredits && plan !== 'overage') expect(await paid()).toBe(trueCost());
    }

    await report(false);
    // A refund after a report is still owed to the customer, and comes off the next.
    expect(sum([...lines.values()])).toBeGreaterThanOrEqual(await recorded());
    expect(sum([...lines.values()])).toBeLessThanOrEqual(mostReportable);
    seen.add('whole');
  }

  await fc.assert(fc.asyncProperty(scenario, check), runs(20));
  expect([...seen]).toEqual(expect.arrayContaining([200, 402, 429, 'whole']));
}, 600_000);
