// The promise: while an instance lives, nothing is lost and nothing is counted twice, whatever DynamoDB answers, and a request
// that gets 500 is not charged. `SEED=1000 RUNS=20` tries other and more seeds; a failure's title has the seed to repeat.

import { sleep } from '../../lib/base/deadline';
import { Connections } from '../../lib/runtime/aws/connections';
import { toItem } from '../../lib/table/item';
import { counterName, paidName, parseUsageItem, usageName } from '../../lib/table/usage-record';
import { windowAt } from '../../lib/table/windows';
import { monthly } from '../support/billing';
import { runOnVirtualClock, seededRandom } from './clock';
import { Fleet, KEY_ID, OWNER_ITEM } from './fleet';
import { FAULT_NAMES } from './network';
import { SimulatedTable } from './table';

// Midnight falls within each run.
const START = Date.parse('2031-01-20T23:59:57Z');
const [TODAY, MONTH] = [windowAt(START, 'day'), windowAt(START, 'month')];
const MAX_LEASE = 1000;

const LARGEST_SETTLEMENT = 40;
const KINDS = {
  'no limit': { limits: [] },
  'no limit, leased': { limits: [], leases: true, leaseInLambda: 100 },
  'a limit that runs out': { limits: monthly(700), limit: 700 },
  'a limit, leased': {
    limits: [...monthly(50_000), { requests: 20_000, per: 'second' }],
    limit: 50_000,
    leases: true,
    leaseInLambda: 125,
  },
  'credits that run out': { limits: [], credits: 900 },
  'an allowance, then credits': { limits: monthly(300, { overage: 'credits' }), credits: 100_000 },
  "a key's plan and its owner's": { limits: monthly(800), limit: 800, keyPlan: 'own' },
};

const SEEDS = Array.from({ length: 4 * Number(process.env.RUNS ?? 1) }, (_, i) => Number(process.env.SEED ?? 1) + i);
const cases = Object.keys(KINDS).flatMap((kind) => SEEDS.map((seed) => [kind, seed]));

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const realConnections = Connections.to;
afterAll(() => {
  Connections.to = realConnections;
});

/** An item with a history, so that a run also packs days and removes stamps. */
function addHistory(table) {
  const days = Array.from({ length: 9 }, (_, i) => [usageName('day', TODAY - 3 - i), 100 + i]);
  const stamps = Array.from({ length: 14 }, (_, i) => [`Zz${String.fromCharCode(97 + i)}`, START - 2 * 3_600_000 - i]);
  table.items.set(OWNER_ITEM, { id: OWNER_ITEM, format: 1, k3: 1, ...Object.fromEntries([...days, ...stamps]) });
  return days;
}

/** A spell of faults: how many calls meet one, of which kinds, and whether reads are spared. */
function faultSpell(random) {
  const share = random.pick([0, 0.05, 0.3, 0.7, 1]);
  const names = random.chance(0.5) ? FAULT_NAMES : [random.pick(FAULT_NAMES)];
  const sparesReads = random.chance(0.3);
  return (operation) =>
    random.chance(share) && !(sparesReads && operation === 'GetItem') ? random.pick(names) : undefined;
}

function simulate(
  kind,
  seed,
  { hasFaults, instances = undefined, count: requestCount = 400, gapsMs = [0, 0, 1, 5, 20, 60] },
) {
  const random = seededRandom(seed * 101 + Object.keys(KINDS).indexOf(kind));
  jest.spyOn(Math, 'random').mockImplementation(random.next);
  const { limits, credits, leases, keyPlan } = KINDS[kind];
  const isServer = seed % 2 === 0;
  const settlesAbove = seed % 3 > 0;
  const config = {
    owners: { defaultPlan: 'p' },
    plans: { p: limits, own: monthly(1000) },
    cache: { memorySeconds: 3600 },
    usage: { leaseAbove: leases ? 0 : 1_000_000 },
  };

  return runOnVirtualClock(START, async () => {
    const table = new SimulatedTable(random.chance(0.5));
    const history = addHistory(table);
    const createdAt = '2031-01-01T00:00:00.000Z';
    const owner = {
      id: 'owner#acme',
      format: 1,
      state: 'active',
      createdAt,
      revision: 1,
      history: [{ at: createdAt, by: 'test', action: 'created' }],
      references: [],
    };
    if (credits)
      table.items.set(owner.id, { ...owner, name: 'acme', meteredBy: 'credits', granted: credits, spentElsewhere: 0 });

    const fleet = new Fleet(table, random, { config, isServer, keyPlan });
    const count = instances ?? random.pick(leases ? [1, 3] : [1, 3, 12, 50]);
    for (let i = 0; i < count; i++) fleet.start();
    const requests = [];
    let settlementCount = 0;

    for (let i = 0; i < requestCount; i++) {
      if (hasFaults && i % 60 === 20) fleet.pickFault = faultSpell(random);
      await sleep(random.pick(gapsMs));
      // A Lambda instance takes one request at a time, and ends between two.
      const idle = fleet.living.filter(({ underWay }) => underWay === 0);
      if (idle.length > 0 && random.chance(0.01)) {
        idle.splice(random.below(idle.length), 1)[0].hasEnded = true;
        fleet.start();
      }
      while (!isServer && fleet.living.every(({ underWay }) => underWay > 0)) await sleep(10);
      const instance = random.pick(fleet.living.filter(({ underWay }) => isServer || underWay === 0));
      const cost = random.pick([1, 1, 3, 10]);
      const trueCost = () => (settlesAbove ? random.pick([0, 2, 7, LARGEST_SETTLEMENT]) : random.below(cost + 1));
      const settlements = Array.from({ length: random.pick([0, 0, 1, 2]) }, trueCost);
      if (!settlesAbove) settlements.sort((a, b) => b - a);
      const timeLimitMs = random.chance(0.05) ? random.pick([5, 105, 130]) : 2500;
      settlementCount += settlements.length;
      const asked = { cost, settlements, timeLimitMs, handlerMs: random.below(30) };
      requests.push(fleet.request(instance, asked).then((answer) => ({ ...asked, ...answer })));
    }
    const answers = await Promise.all(requests);
    const callsForRequests = fleet.calls;

    // A server catches up by its timer, and a Lambda instance at its next request, whoever that is from.
    fleet.pickFault = () => undefined;
    await sleep(11_000);
    if (!isServer) await Promise.all(fleet.living.map((one) => fleet.request(one, { owner: 'other', cost: 0 })));
    await sleep(7000);
    const callsWhenCaughtUp = fleet.calls;
    await Promise.all(fleet.living.map(({ meter }) => meter.close()));

    const { counts } = parseUsageItem(toItem(table.items.get(OWNER_ITEM)), OWNER_ITEM);
    const callsPerRequest = callsForRequests / (requestCount + settlementCount);
    const callsToClose = fleet.calls - callsWhenCaughtUp;
    return { kind, fleet, table, answers, counts, history, isServer, settlesAbove, callsPerRequest, callsToClose };
  });
}

function expectExactBill({ kind, fleet, answers, counts, history, isServer, settlesAbove, callsToClose }) {
  const { limits, limit, credits, leases, keyPlan } = KINDS[kind];
  const items = keyPlan ? [OWNER_ITEM, `usage#${KEY_ID}`] : [OWNER_ITEM];
  for (const { owed, written, hasEnded, hasMetFault, atRisk } of fleet.instances) {
    for (const item of items) {
      const lost = owed - (written[item] ?? 0);
      const lease = leases || isServer ? MAX_LEASE : 0;
      if (!hasEnded) expect(lost).toBe(0);
      else if (hasMetFault) expect(Math.abs(lost)).toBeLessThanOrEqual(lease + atRisk + LARGEST_SETTLEMENT);
      else expect(Math.abs(lost)).toBeLessThanOrEqual(lease);
    }
  }

  // The counts agree with each other. Only an instance that ended can have left a lease in a limit's count.
  const count = (name) => counts.get(name) ?? 0;
  const used = count(usageName('month', MONTH));
  expect(used).toBeGreaterThan(0);
  expect(sum(Array.from({ length: 2 }, (_, i) => count(usageName('day', TODAY + i))))).toBe(used);
  expect(history.map(([name]) => [name, count(name)])).toEqual(history);
  expect(count(paidName(MONTH))).toBe(count('spent'));
  const hasOverage = limits.some(({ overage }) => overage);
  if (credits) expect(count('spent')).toBe(hasOverage ? used - count(counterName('month', MONTH)) : used);
  const leftInLeases = limit ? count(counterName('month', MONTH)) - used : 0;
  expect(leftInLeases).toBeGreaterThanOrEqual(0);
  expect(leftInLeases).toBeLessThanOrEqual((fleet.instances.length - fleet.living.length) * 2 * MAX_LEASE);

  // Only a settlement above the cost may pass a limit or overdraw a balance.
  const most = limit ?? (hasOverage ? undefined : credits);
  if (most && !settlesAbove) expect(sum(fleet.instances.map(({ owed }) => owed))).toBeLessThanOrEqual(most);
  expect(Math.max(...answers.map(({ tookMs }) => tookMs))).toBeLessThanOrEqual(3000);
  expect(answers.filter(({ error }) => error && error.name !== 'KeygateFault')).toEqual([]);
  expect(callsToClose).toBe(0);
}

test.each(cases)('with no fault, %s: seed %i', async (kind, seed) => {
  const run = await simulate(kind, seed, { hasFaults: false });
  expectExactBill(run);
  expect(run.answers.filter(({ outcome, timeLimitMs }) => outcome === 500 && timeLimitMs === 2500)).toEqual([]);
  expect(run.callsPerRequest).toBeLessThanOrEqual(KINDS[kind].keyPlan ? 3 : 1.5);
  // What an instance would have lost, had it ended between any two requests.
  const lease = run.isServer && !KINDS[kind].credits ? MAX_LEASE : (KINDS[kind].leaseInLambda ?? 0);
  expect(Math.max(...run.fleet.instances.map(({ mostUnwritten }) => mostUnwritten))).toBeLessThanOrEqual(lease);
});

test('requests that overlap and settle while an allowance runs out all get an answer', async () => {
  const crowded = { hasFaults: false, instances: 1, count: 120, gapsMs: [1, 3, 8] };
  // Even seeds are servers.
  for (const seed of SEEDS.flatMap((one) => [0, 2, 4, 6, 8].map((i) => one * 10 + i))) {
    const { answers } = await simulate('an allowance, then credits', seed, crowded);
    const failed = answers.filter(({ outcome, timeLimitMs }) => outcome === 500 && timeLimitMs === 2500);
    expect({ seed, failed }).toEqual({ seed, failed: [] });
  }
});

test.each(cases)('under faults, %s: seed %i', async (kind, seed) => {
  const run = await simulate(kind, seed, { hasFaults: true });
  expectExactBill(run);
  expect(run.fleet.instances.some(({ hasMetFault }) => hasMetFault)).toBe(true);
  expect(run.fleet.instances.flatMap(({ log }) => log).filter(({ reason }) => reason === 'usage_in_doubt')).toEqual([]);
  expect(run.callsPerRequest).toBeLessThanOrEqual(KINDS[kind].keyPlan ? 12 : 8);
});

test.each(SEEDS)('in a crowd that outnumbers the stamps, each wrong unit is in the log: seed %i', async (seed) => {
  const { fleet, table } = await simulate('an allowance, then credits', seed, { hasFaults: true, instances: 300 });
  for (const { owed, written, log } of fleet.living) {
    const inDoubt = log.filter(({ reason }) => reason === 'usage_in_doubt');
    const logged = sum(inDoubt.map(({ detail }) => Math.abs(Number(/uM\d+ by (-?\d+)/.exec(detail)?.[1] ?? 0))));
    expect(Math.abs(owed - (written[OWNER_ITEM] ?? 0))).toBeLessThanOrEqual(logged);
  }
  expect(Object.keys(table.items.get(OWNER_ITEM)).length).toBeLessThan(130);
});
