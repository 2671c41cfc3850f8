// What is recorded of what was admitted, and what that costs in writes.
import { setTimeout as sleep } from 'node:timers/promises';
import autocannon from 'autocannon';
import { KeyStore } from 'cdk-keygate/keys';
import { race, startApps } from './guard.mjs';
import { eventWith, keygateWith, resultOf } from './harness.mjs';
import { atLeast, atMost, ratioRow } from './report.mjs';

const onPlan = (limits, more) => ({ owners: { defaultPlan: 'p' }, plans: { p: limits }, ...more });
const monthly = (requests, more) => [{ requests, per: 'month', ...more }];
const row = (title, value, target) => [title, String(value), '', '', target];
const exactly = (value, target) => `${target}${value === target ? '' : '  MISSED'}`;

async function customerOf({ client, tableName }, owner) {
  const store = new KeyStore({ client, tableName });
  const headers = { 'x-api-key': (await store.create({ owner, authorities: ['read'] })).key };
  const recorded = async () => (await store.usage.ofOwner(owner)).months.reduce((sum, { used }) => sum + used, 0);
  return { store, headers, recorded };
}

async function run(table, owner, config, job) {
  const { store, headers, recorded } = await customerOf(table, owner);
  if (job.credits) await store.owners.credit(owner, job.credits);
  // Notices go to the table's stand-in too, which refuses them, so that nothing leaves loopback.
  const env = { ...table.env, AWS_ENDPOINT_URL_EVENTBRIDGE: table.env.AWS_ENDPOINT_URL };
  const result = await resultOf(
    'billing.cjs',
    { file: keygateWith(config), event: eventWith(headers), ...job },
    { env },
  );
  return { ...result, recorded: await recorded() };
}

export async function billing(table) {
  const plan = await run(table, 'plan', onPlan(monthly(10_000)), {
    instances: 50,
    perSecond: 200,
    count: 10_200,
    replaceEvery: 100,
  });
  const fast = await run(table, 'fast', onPlan(monthly(20_000)), { instances: 100, perSecond: 2000, count: 22_000 });
  const ended = await run(table, 'ended', onPlan(monthly(1e6)), { instances: 100, perSecond: 2000, count: 10_000 });
  const limits = [{ requests: 100, per: 'second' }, ...monthly(50, { overage: 'credits' })];
  const noticing = onPlan(limits, { notices: { at: [80, 100], creditsBelow: 960 } });
  const quiet = await run(table, 'quiet', noticing, { instances: 1, perSecond: 1, count: 100, credits: 1000 });

  const crowd = await run(table, 'crowd', onPlan([]), { instances: 50, count: 5000, credits: 1e6, atOnce: true });

  const [firstSecond, ...later] = fast.writesBySecond;
  const lostSeconds = (ended.admitted - ended.recorded) / 2000;
  // On each instance, one more write notes the key's last use.
  const quietWrites = (quiet.writesBySecond.reduce((a, b) => a + b) - 1) / quiet.admitted;
  const crowdWrites = (crowd.writesBySecond.reduce((a, b) => a + b) - 50) / crowd.admitted;
  return [
    row('A plan of 10,000, on 50 instances at 200 a second: admitted', plan.admitted, exactly(plan.admitted, 10_000)),
    row('Recorded', plan.recorded, exactly(plan.recorded, 10_000)),
    row('Writes per request: one owner on 50 instances at once', crowdWrites.toFixed(3), atMost(crowdWrites, 1.05)),
    row('Admitted before the first refusal', plan.firstRefusal, exactly(plan.firstRefusal, 10_000)),
    row(
      '2,000 a second on 100 instances: most writes in a second',
      Math.max(...later),
      atMost(Math.max(...later), 500),
    ),
    row('In the first second, while the instances learn the rate', firstSecond, ''),
    row('Admitted under a limit of 20,000', fast.admitted, atMost(fast.admitted, 20_000)),
    row('Seconds of traffic lost when all 100 end', lostSeconds.toFixed(2), atMost(lostSeconds, 0.5)),
    row(
      'Writes per request: quiet, with limits, overage and notices',
      quietWrites.toFixed(2),
      atMost(quietWrites, 1.01),
    ),
  ];
}

/** Express with the guard, counting usage and refunding. */
export async function server(table) {
  const { headers, recorded } = await customerOf(table, 'server');
  const refunding = (limits) => onPlan(limits, { usage: { refund: ['5xx'] } });
  const { message: urls, ask, stop } = await startApps('express', ['guard'], refunding(monthly(1e9)), table.env);
  const load = async () =>
    (await autocannon({ url: urls[0], headers, connections: 32, amount: 10_016, sampleInt: 5 }))['2xx'];

  let admitted = await load();
  const stoppedAt = Date.now();
  while ((await recorded()) < admitted && Date.now() - stoppedAt < 5000) await sleep(10);
  const behind = (Date.now() - stoppedAt) / 1000;
  admitted += await load();
  await ask({ closes: true });
  stop();
  const lost = admitted - (await recorded());

  const against = (limits) => race('express', ['guard', 'bare'], 41, headers, table.env, refunding(limits));
  return [
    row('A busy server: seconds until its usage is written', behind.toFixed(2), atMost(behind, 1)),
    row('Lost after close()', lost, exactly(lost, 0)),
    ratioRow('Express with usage and refund, against bare', '/s', ...(await against([])), 0.85, atLeast),
    ratioRow(
      'The same with a limit, and so three more headers',
      '/s',
      ...(await against(monthly(1e9))),
      undefined,
      () => '',
    ),
  ];
}
