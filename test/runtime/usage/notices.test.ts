import { customer, monthly, onPlan } from '../../support/billing';
import { guardOf } from '../../support/guard/guard';
import { FAULTS, serve } from '../../support/servers';

const notices = { at: [100, 50], creditsBelow: 98 };

async function withBus(config, options, answer = ({ json }) => json(200, { FailedEntryCount: 0 })) {
  const entries = [];
  const eventsUrl = await serve((exchange) => {
    entries.push(...JSON.parse(exchange.body).Entries);
    answer(exchange);
  });
  return { ...(await customer(config, { ...options, eventsUrl })), entries };
}

test('each threshold raises one event and one log line, among racing instances', async () => {
  const { table, instance, answers, entries } = await withBus(onPlan(monthly(9), { notices }), { credits: 100 });
  const instances = [instance(), instance(), instance()];
  await Promise.all(instances.map((one) => answers(one, 4)));
  const details = entries.map(({ Detail }) => JSON.parse(Detail)).sort((a, b) => (a.percent ?? 0) - (b.percent ?? 0));
  const id = expect.stringMatching(/^notice_\w+$/);
  expect(details).toEqual([
    { id, type: 'credits', owner: 'acme', credits: 97 },
    { id, type: 'limit', owner: 'acme', per: 'month', percent: 50, used: 5, limit: 9 },
    { id, type: 'limit', owner: 'acme', per: 'month', percent: 100, used: 9, limit: 9 },
  ]);
  expect(entries[0]).toMatchObject({ Source: 'keygate', Resources: [table.tableName] });
  const logged = instances.flatMap(({ log }) => log.filter(({ outcome }) => outcome === 'notice'));
  expect(logged).toEqual(expect.arrayContaining(details.map((one) => ({ level: 'INFO', outcome: 'notice', ...one }))));
  expect([logged.length, new Set(details.map((one) => one.id)).size]).toEqual([3, 3]);
});

test("a key's own limit names the key, and a short limit raises none", async () => {
  const plans = {
    own: [
      { requests: 2, per: 'day' },
      { requests: 2, per: 'hour' },
    ],
  };
  const { made, instance, answers, entries } = await withBus(
    { plans, notices: { at: [100] } },
    { fields: { plan: 'own' } },
  );
  await answers(instance(), 3);
  expect(entries.map(({ Detail }) => JSON.parse(Detail))).toMatchObject([
    { owner: 'acme', keyId: made.id, per: 'day' },
  ]);
});

test.each([
  ['fails', FAULTS['server error']],
  ['hangs', FAULTS.hang],
  ['drops the entry', ({ json }) => json(200, { FailedEntryCount: 1 })],
])('where EventBridge %s, the request goes on and the log has the notice', async (_, answer) => {
  const { instance, answers } = await withBus(onPlan(monthly(2), { notices: { at: [50] } }), {}, answer);
  const one = instance();
  expect(await answers(one, 1)).toEqual([200]);
  expect(one.log).toMatchObject([
    { outcome: 'notice' },
    { outcome: 'degraded', reason: 'notice_not_delivered', detail: expect.stringContaining(one.log[0].id) },
  ]);
});

test("the guard's onNotice hears of a settlement that crosses, once, and its error stays out of the log", async () => {
  const config = onPlan(monthly(100), { notices: { at: [50] } });
  const { table, caller } = await customer(config);
  const onNotice = jest.fn().mockRejectedValue(new Error('hunter2'));
  const guard = guardOf(config, { table, onNotice });
  const { identity } = await guard.check(new Request('http://a/', { headers: caller }));
  for (const cost of [60, 0, 70]) await guard.settle(identity, cost);
  expect(onNotice.mock.calls).toMatchObject([[{ percent: 50, used: 60 }]]);
  expect(JSON.stringify(guard.log)).toMatch(/^(?!.*hunter2).*notice_not_delivered/);
  expect(() => guardOf(config, { onNotice: 'mail' })).toThrow('onNotice must be a function');
});

test('an event that EventBridge throttles goes with a later request, once', async () => {
  let isThrottling = true;
  const taken = [];
  const { instance, answers } = await withBus(onPlan(monthly(10), { notices: { at: [10] } }), {}, ({ body, json }) => {
    if (!isThrottling) taken.push(JSON.parse(JSON.parse(body).Entries[0].Detail));
    json(200, { FailedEntryCount: Number(isThrottling) });
  });
  const one = instance();
  await answers(one, 1);
  isThrottling = false;
  await answers(one, 2);
  expect(taken).toMatchObject([{ percent: 10 }]);
});

test.each([
  [1000, []],
  [1, [{ type: 'credits', credits: 97 }]],
])('after a payment of %i that the cache has not seen, the notices are %j', async (amount, expected) => {
  const { instance, answers, owners, entries } = await withBus({ owners: {}, notices }, { credits: 100 });
  const one = instance();
  await answers(one, 1);
  await owners.credit('acme', amount);
  await answers(one, 4);
  expect(entries.map(({ Detail }) => JSON.parse(Detail))).toMatchObject(expected);
});
