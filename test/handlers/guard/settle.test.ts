import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { identityOf } from '../../../lib/handlers/backend';
import { restBackendEvent } from '../../../lib/tools/testing';
import { customer, monthly, onPlan } from '../../support/billing';
import { shiftableClock } from '../../support/clock';
import { APPS, STACKS } from '../../support/guard/adapters';
import { guardOf } from '../../support/guard/guard';
import { urlEvent } from '../../support/guard/proxy-events';
import { invokeStreaming, withStreamingRuntime } from '../../support/guard/streaming';
import { eventually } from '../../support/processes';
import { FAULTS, start } from '../../support/servers';

const rules = [
  { path: '/health', access: 'public' },
  { path: '/free', cost: 0 },
  { path: '/**', cost: 10 },
];
const refunding = onPlan(monthly(1000), { rules, usage: { refund: ['5xx', 404] } });

async function setUp(config, { isInLambda = true, ...options } = {}) {
  const parts = await customer(config, options);
  const newGuard = () => guardOf(config, { table: parts.table, isInLambda });
  const guard = newGuard();
  const check = (path = '/', one = guard) => one.check(new Request(`http://a${path}`, { headers: parts.caller }));
  return { ...parts, guard, newGuard, check };
}

test.each(STACKS)('$name refunds our own failures, and takes the true cost', async ({ make, isInLambda }) => {
  const { guard, caller, used, balance } = await setUp(refunding, { isInLambda, credits: 100 });
  let next;
  const send = await make(guard, async (identity) => {
    if (next.cost !== undefined) await guard.settle(identity, next.cost);
    if (next.throws) throw new Error('broken');
    return { status: next.status, headers: {}, body: 'done' };
  });
  const steps = [
    [{ status: 200 }, 10],
    [{ status: 400 }, 20],
    [{ status: 404 }, 20],
    [{ status: 503 }, 20],
    [{ status: 500, throws: true }, 20],
    [{ status: 200, cost: 3 }, 23],
    [{ status: 503, cost: 2 }, 25],
  ];
  for (const [step, total] of steps) {
    next = step;
    expect((await send('GET /a', caller)).status).toBe(step.status);
    // In Lambda the write must be done before the answer. A server's follows it.
    if (!isInLambda) await guard.close();
    expect([step, await used(), await balance()]).toEqual([step, total, 100 - total]);
  }
});

test.each([
  ['Express', (...app) => APPS.express(...app)],
  ['Fastify', async (...app) => (await APPS.fastify(...app).ready()).routing],
])('under %s, a caller that hangs up pays for a success and not for a failure', async (_, listenerOf) => {
  const { guard, caller, used } = await setUp(refunding, { isInLambda: false });
  let [client, status, closed] = [];
  let answered = 0;
  const listener = await listenerOf(guard, async () => {
    client.destroy();
    await closed;
    setImmediate(() => answered++);
    return { status, headers: {}, body: 'late' };
  });
  const server = createServer(listener).on('request', (_request, response) => {
    closed = once(response, 'close');
  });
  const { port } = new URL(await start(server));
  for (const [i, one] of [200, 503].entries()) {
    status = one;
    client = connect(Number(port), '127.0.0.1');
    client.write(`GET /a HTTP/1.1\r\nhost: a\r\nx-api-key: ${caller['x-api-key']}\r\n\r\n`);
    await eventually(() => answered > i);
  }
  await guard.close();
  expect(await used()).toBe(10);
});

test('a stream that fails after its head is free, and one that is settled at its end costs that', async () => {
  const { guard, caller, used } = await setUp(refunding);
  withStreamingRuntime();
  const invoke = (after) =>
    invokeStreaming(
      guard.streaming(async (_event, stream, _context, identity) => {
        stream.end('tokens');
        after(identity);
      }),
      urlEvent({ headers: caller }),
    );
  await expect(
    invoke(() => {
      throw new Error('broken');
    }),
  ).rejects.toThrow('broken');
  // Not awaited, and still done before Lambda freezes.
  await invoke((identity) => void guard.settle(identity, 42));
  expect(await used()).toBe(42);
});

test('an upgrade listener that throws is free', async () => {
  const { guard, caller, used } = await setUp(refunding);
  const request = { method: 'GET', url: '/feed', rawHeaders: Object.entries(caller).flat() };
  const listener = guard.upgrade(() => Promise.reject(new Error('broken')));
  await expect(listener(request, { on() {} })).rejects.toThrow('broken');
  expect(await used()).toBe(0);
});

test('a later settlement replaces an earlier one, and an explicit one a refund', async () => {
  const { guard, check, used, balance } = await setUp(refunding, { credits: 30 });
  const [first, second] = [await check(), await check()];
  await first.finish(new Response(null, { status: 500 }));
  await Promise.all([
    guard.settle(first.identity, 7),
    guard.settle(first.identity, 3),
    guard.settle(second.identity, 40),
  ]);
  expect([await used(), await balance()]).toEqual([43, -13]);
  expect([(await check()).refusal.status, (await check('/free')).refusal]).toEqual([402, undefined]);
});

test("it changes the day's and month's limits of the request's time, and no shorter one", async () => {
  const advance = shiftableClock('2031-06-30T23:59:00Z');
  const limits = [...monthly(20), { requests: 20, per: 'day' }];
  const { table, guard, check } = await setUp(onPlan(limits, { rules }));
  const [june, late] = [await check(), await check()];
  await guard.settle(june.identity, 0);
  expect((await check()).headers['x-ratelimit-remaining']).toBe('0');
  advance(120);
  await guard.settle(late.identity, 15);
  expect((await check()).headers['x-ratelimit-remaining']).toBe('10');
  expect((await table.store.usage.ofOwner('acme')).months.slice(-2).map(({ used }) => used)).toEqual([25, 10]);

  const hourly = await setUp(onPlan([{ requests: 10, per: 'hour' }], { rules }));
  await hourly.guard.settle((await hourly.check()).identity, 0);
  expect([(await hourly.check()).refusal.status, await hourly.used()]).toEqual([429, 0]);
});

test('under overage, a cost goes back to where it was taken, and room that another instance made is free', async () => {
  const { guard, newGuard, check, balance } = await setUp(onPlan(monthly(10, { overage: 'credits' }), { rules }), {
    credits: 50,
  });
  const other = newGuard();
  const [within, paid] = [await check(), await check('/', other)];
  await other.settle(paid.identity, 4);
  expect(await balance()).toBe(46);
  await guard.settle(within.identity, 0);
  await check('/', other);
  expect(await balance()).toBe(46);
  await other.settle((await check('/free', other)).identity, 6);
  expect(await balance()).toBe(40);
});

test('both a key and its owner are settled', async () => {
  const { table, made, guard, check, used } = await setUp(refunding, { fields: { plan: 'p' } });
  await guard.settle((await check()).identity, 4);
  expect([await used(), (await table.store.usage.ofKey(made.id)).days.at(-1).used]).toEqual([4, 4]);
});

test('a write that fails is logged, throws nothing, and goes with the next', async () => {
  const { table, guard, check, used } = await setUp(refunding);
  const { identity } = await check();
  table.proxy.fault = FAULTS.throttling;
  await guard.settle(identity, 1);
  expect(guard.log).toMatchObject([{ reason: 'usage_not_recorded' }]);
  table.proxy.fault = undefined;
  await check();
  expect(await used()).toBe(11);
});

test('a bad cost or identity changes nothing, and one with nothing to count is no error', async () => {
  const { guard, check, used } = await setUp(refunding);
  const { identity } = await check();
  for (const cost of [-1, 1.5, '3', Number.NaN, undefined, 2 ** 53]) {
    await expect(guard.settle(identity, cost)).rejects.toThrow('whole number');
  }
  for (const other of [{ ...identity }, null, 'acme'])
    await expect(guard.settle(other, 1)).rejects.toThrow('not a copy');
  await guard.settle((await check('/health')).identity, 5);
  expect([await used(), Object.keys(identity)]).toEqual([
    10,
    ['principal', 'authenticator', 'authorities', 'keyId', 'metadata'],
  ]);
});

describe('a receipt', () => {
  const config = onPlan(monthly(20), { rules, usage: { receipts: true } });
  const identityFrom = ({ identity }) => identityOf(restBackendEvent({ identity }));

  test('lets a backend with no config settle, again and again, and the authorizer sees the room at once', async () => {
    const { table, instance, caller, answers, used, balance } = await customer(config, {
      credits: 50,
      fields: { plan: 'p' },
    });
    const one = instance();
    const [first, second] = [await one.send('GET /', caller), await one.send('GET /', caller)];
    const backend = guardOf({}, { table });
    for (const cost of [9, 4]) await backend.settle(identityFrom(first), cost);
    await backend.settle(identityFrom(second), 4);
    expect([await used(), await balance()]).toEqual([8, 42]);
    expect(await answers(one, 1)).toEqual([200]);
  });

  test('is there only if asked for, and a backend is told so', async () => {
    const { guard, instance, caller } = await setUp(onPlan([]));
    const outcome = await instance().send('GET /', caller);
    expect(outcome.context).not.toHaveProperty('receipt');
    await expect(guard.settle(identityFrom(outcome), 1)).rejects.toThrow('usage.receipts');
  });

  test('that is damaged changes nothing', async () => {
    const { table, guard, instance, caller } = await setUp(config);
    const { identity } = await instance().send('GET /', caller);
    const [version, nonce, cost, [entry]] = JSON.parse(Buffer.from(identity.receipt, 'base64url').toString());
    const changes = [{ owner: '' }, { countedAs: 'changes' }, { at: 9e15 }, { limits: [{}] }, { renewsOn: 32 }];
    const values = [
      [2, nonce, cost, [entry]],
      [version, nonce, -1, [entry]],
      ...changes.map((one) => [version, nonce, cost, [{ ...entry, ...one }]]),
    ];
    const before = await table.items();
    for (const receipt of [
      '',
      7,
      'a b',
      identity.receipt.slice(0, -9),
      ...values.map((one) => Buffer.from(JSON.stringify(one)).toString('base64url')),
    ]) {
      await expect(guard.settle({ ...identity, receipt }, 1)).rejects.toThrow('identityOf(event)');
    }
    expect(await table.items()).toEqual(before);
  });
});

describe('a busy server', () => {
  const busy = onPlan(monthly(1e6), { usage: { refund: ['5xx'] } });
  const counted = async (table) => {
    const [item] = await table.items(/^usage#owner/);
    return Number(Object.entries(item).find(([name]) => /^M\d+$/.test(name))[1].N);
  };

  test('leases, writes its usage within a second, and gives the rest back', async () => {
    const { table, check, used, writes } = await setUp(busy, { isInLambda: false });
    for (let i = 0; i < 301; i++) await check();
    expect([writes() < 40, (await counted(table)) > 301]).toEqual([true, true]);
    const stopped = Date.now();
    await eventually(async () => (await used()) === 301);
    expect(Date.now() - stopped).toBeLessThan(1000);
    await eventually(async () => (await counted(table)) === 301);
  });

  test('settles within its lease with no write, and loses nothing on close or after it', async () => {
    const { table, guard, check, used, writes } = await setUp(busy, { isInLambda: false });
    for (let i = 0; i < 300; i++) {
      const { identity, finish } = await check();
      await (i % 2 ? guard.settle(identity, 3) : finish(new Response(null, { status: 500 })));
    }
    expect(writes()).toBeLessThan(100);
    await guard.close();
    expect([await used(), await counted(table)]).toEqual([450, 450]);
    await check();
    expect(await used()).toBe(451);
  });
});
