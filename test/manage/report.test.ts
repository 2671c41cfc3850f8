import { inspect } from 'node:util';
import { KeyStore } from '../../lib/manage';
import { shiftableClock } from '../support/clock';
import { gate, key } from '../support/gate';
import { FAULTS } from '../support/servers';
import { all, clientFor, newTable } from '../support/table';
import { addUsage } from '../support/usage';
import pinned from '../table/format-1-report.json';

const DAY = 86_400;
const since = '2026-12';
const failing = () => Promise.reject(new Error('no reply'));

async function billing() {
  const wait = shiftableClock('2026-12-15T12:00Z');
  const table = await newTable();
  const sent = [];
  const run = async ({ store = table.store, send = () => {}, ...options } = {}) => {
    const lines = [];
    await store.usage.report({ since, ...options }, (line, details) => {
      lines.push(line);
      sent.push(line);
      return send(line, details);
    });
    return lines;
  };
  return {
    ...table,
    wait,
    sent,
    run,
    use: (amount, month?, owner = 'acme') => addUsage(table, owner, amount, month),
    amounts: async (options?) => (await run(options)).map(({ amount }) => amount),
    /** The amounts that a billing system keeps. An id that came with two amounts counts twice. */
    billed: () => [...new Map(sent.map((line) => [JSON.stringify(line), line.amount])).values()],
    proxied: (maxAttempts = 1) =>
      new KeyStore({ tableName: table.tableName, client: clientFor(table.proxy.url, { maxAttempts }) }),
  };
}

test('what a gate admitted is reported once, with the own plan, by the actions of grantManageKeys', async () => {
  const t = await billing();
  const { status } = gate({ owners: { defaultPlan: 'free' }, plans: { free: [], paid: [] } }, { table: t });
  await t.store.owners.set('a#b|ü', { plan: 'paid' });
  for (const owner of ['a#b|ü', 'a#b|ü', 'other']) {
    await status('GET /', key((await t.store.create({ owner, plan: 'free' })).key));
  }
  t.proxy.calls.length = 0;
  const id = expect.stringMatching(/^[0-9a-f-]{36}$/);
  expect((await t.run({ store: t.proxied() })).sort((a, b) => b.amount - a.amount)).toEqual([
    { id, owner: 'a#b|ü', plan: 'paid', amount: 2 },
    { id, owner: 'other', amount: 1 },
  ]);
  const operations = () => [...new Set(t.proxy.calls.splice(0).map(({ operation }) => operation))].sort();
  expect(operations()).toEqual(['BatchGetItem', 'GetItem', 'PutItem', 'Scan']);
  expect([await t.run({ store: t.proxied() }), operations()]).toEqual([[], ['BatchGetItem', 'Scan']]);
});

test('a line that failed comes again unchanged, and what was used since follows it', async () => {
  const t = await billing();
  await t.store.owners.set('acme', { plan: 'old' });
  await t.use(3);
  await expect(t.run({ send: failing })).rejects.toThrow('"acme"');
  t.wait(DAY);
  await t.store.owners.set('acme', { plan: 'new' });
  await t.use(2);
  const days = [];
  const lines = await t.run({ send: (_, { createdAt }) => days.push(createdAt.slice(0, 10)) });
  expect(lines).toEqual([t.sent[0], { id: expect.any(String), owner: 'acme', plan: 'new', amount: 2 }]);
  expect([days, t.billed()]).toEqual([
    ['2026-12-15', '2026-12-16'],
    [3, 2],
  ]);
});

describe.each([1, 3])('with %d tries for each call', (tries) => {
  test.each(['request', 'reply'])('a lost %s at any step bills each unit once', async (lost) => {
    const t = await billing();
    const store = t.proxied(tries);
    for (let step = 1; step <= 8; step++) {
      await t.use(step);
      let calls = 0;
      t.proxy.fault = (call) => {
        const fail = () => FAULTS['server error'](call);
        if (++calls !== step) call.relay();
        else if (lost === 'request') fail();
        else call.relay((answer) => answer.resume().on('end', fail));
      };
      const hasFailed = await t.run({ store }).then(
        () => false,
        () => true,
      );
      expect(hasFailed).toBe(tries === 1);
      await t.run();
    }
    expect(t.billed()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])('a run that is overtaken before its call %d bills nothing twice', async (step) => {
  const t = await billing();
  await t.use(1);
  await t.run();
  await t.use(10);
  let calls = 0;
  t.proxy.fault = async ({ relay }) => {
    if (++calls === step) await t.use(100).then(() => t.run());
    relay();
  };
  await t.run({ store: t.proxied() });
  await t.use(1000);
  await t.run();
  expect(t.billed()).toEqual(step < 8 ? [1, 110, 1000] : [1, 10, 100, 1000]);
});

test('a refund comes off the next lines, also across the turn of a month', async () => {
  const t = await billing();
  await t.use(10);
  await t.run();
  t.wait(17 * DAY);
  await t.use(-6, '2026-12');
  for (const [used, expected] of [
    [0, []],
    [4, []],
    [2, []],
    [5, [5]],
  ]) {
    await t.use(used);
    expect(await t.amounts()).toEqual(expected);
  }
  await t.use(2, '2026-12');
  await t.use(1);
  expect(await t.amounts()).toEqual([3]);
});

test('a month that ages out is no refund, and a refund outlives its month', async () => {
  const t = await billing();
  await t.use(10);
  await t.run();
  await t.use(-4);
  await t.run();
  t.wait(400 * DAY);
  await t.use(null, '2026-12');
  await t.use(9);
  expect(await t.amounts({ since: '2027-01' })).toEqual([5]);
  expect((await t.items(/^report#/))[0].months).toEqual({ M: { '2028-01': { N: '9' } } });
});

test('a run whose clock is a month behind repeats neither the oldest month nor the newest', async () => {
  const t = await billing();
  await t.use(10);
  await t.run();
  t.wait(400 * DAY);
  await t.use(1);
  await t.run({ since: '2027-01' });
  t.wait(-30 * DAY);
  await t.use(2);
  await t.run();
  t.wait(30 * DAY);
  await t.run({ since: '2027-01' });
  expect(t.billed()).toEqual([10, 1, 2]);
});

test('since may move either way', async () => {
  const t = await billing();
  await t.use(100, '2026-11');
  await t.use(1);
  expect([await t.amounts(), await t.amounts({ since: '2026-11' }), await t.amounts()]).toEqual([[1], [100], []]);
  await t.use(-3, '2026-11');
  await t.use(5);
  expect(await t.amounts()).toEqual([2]);
  await t.use(7, '2026-11');
  expect([await t.amounts(), await t.amounts({ since: '2026-10' })]).toEqual([[], [7]]);
});

test.each(
  [
    ...['2027-01', '2026-13', '2026-12-01', '', 202612, undefined].map((bad) => [
      { since: bad },
      /^since, .* such as 2026-12, and no later/,
    ]),
    ...['2026-11', '2026-13', '', null].map((until) => [{ since, until }, /^until, .* no earlier than since/]),
    [{ since, onWarning: true }, /^onWarning must be/],
    [undefined, /as \{ since/],
    ['2026-12', /as \{ since/],
    [{ since, dryRun: true }, /"dryRun" is no option/],
    [{ since }, /needs a function/, null],
  ].map(([options, message, send = failing]) => [options, message, send]),
)('the options %j change nothing', async (options, message, send) => {
  const t = await billing();
  await t.use(1);
  await expect(t.store.usage.report(options, send)).rejects.toMatchObject({
    code: 'invalid_input',
    message: expect.stringMatching(message),
  });
  expect(await t.items(/^report#/)).toEqual([]);
});

test.each([
  ['report#bad', /report#bad .* "revision"; repair it, since deleting/],
  ['usage#owner#bad', /usage#owner#bad .* "spent"/],
  ['owner#bad', /owner#bad has a missing/],
])('a damaged %s stops its owner alone', async (id, message) => {
  const t = await billing();
  await Promise.all([t.use(1), t.use(2, since, 'bad')]);
  await t.put({ id: { S: id }, format: { N: '1' }, spent: { S: 'x' } });
  await expect(t.run()).rejects.toMatchObject({ code: 'damaged_items', message: expect.stringMatching(message) });
  expect(t.billed()).toEqual([1]);
});

test('among many owners, failures stop no other, and the error names owners and quotes nothing', async () => {
  const t = await billing();
  for (let i = 0; i < 330; i++) await t.use(1, since, `${i % 3 ? 'good' : 'bad\u2028'}${i}`);
  const send = ({ owner }) => owner.startsWith('bad') && Promise.reject(new TypeError('Invalid key: hunter2'));
  const error = await t.run({ send }).catch((thrown) => thrown);
  expect(error.code).toBe('unavailable');
  expect(error.message).toMatch(/^The report failed for 110 owners.*\n {2}"bad\\u2028\d+": TypeError.*and 10 more$/s);
  expect(inspect(error)).not.toContain('hunter2');
  expect([t.sent.length, (await t.run()).length, t.billed().length]).toEqual([330, 110, 330]);
});

test('the stored sample opens whole, and its line is sent even with no usage item', async () => {
  const t = await billing();
  await t.put(pinned);
  const send = jest.fn();
  await t.run({ send });
  expect(send.mock.calls).toEqual([
    [
      { id: pinned.pending.M.id.S, owner: 'pinned', plan: 'metered', amount: 7 },
      { createdAt: '2026-12-01T09:00:00.000Z', creditsSpent: 2, months: [{ month: since, amount: 7 }] },
    ],
  ]);
  const { pending, ...rest } = pinned;
  expect(await t.items()).toEqual([{ ...rest, revision: { N: '4' } }]);
  await t.use(41, '2026-11', 'pinned');
  await t.use(9, since, 'pinned');
  expect(await t.store.usage.unreportedOf('pinned')).toEqual({ owner: 'pinned', amount: 3 });
});

test('what is unreported can be read, and other listings pass over reports', async () => {
  const t = await billing();
  const { usage, owners } = t.store;
  await Promise.all([t.use(3), t.use(50, '2026-11'), t.use(1, since, 'done')]);
  expect([await usage.unreportedOf('acme'), await usage.unreportedOf('nobody')].map(({ amount }) => amount)).toEqual([
    53, 0,
  ]);
  await t.run({ send: ({ owner }) => owner === 'acme' && failing() }).catch(() => {});
  await t.use(2);
  const before = await t.items();
  const expected = { owner: 'acme', amount: 5, pending: expect.objectContaining({ amount: 3 }) };
  expect([...(await all(usage.unreported({ since }))), await usage.unreportedOf('acme')]).toEqual([expected, expected]);
  expect(await t.items()).toEqual(before);
  const listings = await Promise.all([t.store.list(), t.store.export(), owners.list(), usage.ofMonth(since)].map(all));
  expect(listings.map(({ length }) => length)).toEqual([0, 0, 0, 2]);
});

test('a since that is no longer kept goes on working', async () => {
  const t = await billing();
  await t.use(3);
  expect([await t.amounts({ since: '2020-01' }), await t.amounts({ since: '2020-01' })]).toEqual([[3], []]);
});
