import { Keygate } from '../../../lib/cdk';
import { bundleOf, resourcesIn, startInstance } from '../../support/deployment';
import { eventually } from '../../support/processes';
import { serve } from '../../support/servers';
import { newStack, synth } from '../../support/synth';
import { newTable } from '../../support/table';

/** The construct's function on a table of keys that end soon, with a bus that throttles the entries that `refuses` picks. */
async function startFunction(keyCount) {
  const table = await newTable();
  const keys = await Promise.all(
    Array.from({ length: keyCount }, () => table.store.create({ owner: 'acme', expires: '3d' })),
  );
  const bus = { taken: [], sizes: [], refuses: (_notice) => false };
  const busUrl = await serve(({ body, json }) => {
    const { Entries } = JSON.parse(body);
    bus.sizes.push(Entries.length);
    const results = Entries.map((entry) =>
      bus.refuses(JSON.parse(entry.Detail))
        ? { ErrorCode: 'ThrottlingException' }
        : { EventId: String(bus.taken.push(entry)) },
    );
    json(200, { FailedEntryCount: results.filter(({ ErrorCode }) => ErrorCode).length, Entries: results });
  });
  const stack = newStack();
  new Keygate(stack, 'Auth', { notices: { expiresWithin: ['14d'] } });
  const { template, outdir } = synth(stack);
  const [_authorizer, expiry] = resourcesIn(template, 'AWS::Lambda::Function');
  const { handler, log } = startInstance(bundleOf(expiry, outdir), {
    AWS_ENDPOINT_URL: table.proxy.url,
    AWS_ENDPOINT_URL_EVENTBRIDGE: busUrl,
    KEYGATE_TABLE: table.tableName,
  });
  return { ...table, keys, bus, log, run: () => handler({}) };
}

test('notices go to the bus ten at a time and to the log, and throttled entries are sent again', async () => {
  const { run, bus, log, tableName, proxy } = await startFunction(170);
  const seen = new Set();
  bus.refuses = ({ id }) => !seen.has(id) && seen.add(id).size % 3 === 0;
  expect(await run()).toEqual({ delivered: 170 });
  expect([bus.taken.length, new Set(bus.taken.map(({ Detail }) => Detail)).size]).toEqual([170, 170]);
  expect(Math.max(...bus.sizes)).toBe(10);
  expect(bus.taken[0]).toMatchObject({ Source: 'keygate', DetailType: 'Keygate Notice', Resources: [tableName] });
  const line = JSON.stringify({ level: 'INFO', outcome: 'notice', ...JSON.parse(bus.taken[0].Detail) });
  await eventually(() => log().includes(line));

  const writes = proxy.calls.filter(({ operation }) => !['Scan', 'GetItem', 'BatchGetItem'].includes(operation));
  const kinds = writes.map(({ operation, body }) => `${operation} ${JSON.parse(body).Item.id.S.split('#')[0]}`);
  expect([...new Set(kinds)]).toEqual(['PutItem notice']);
  expect(await run()).toEqual({ delivered: 0 });
});

test('a notice that the bus never takes fails the run, and comes with the next', async () => {
  const { run, bus, keys, log } = await startFunction(3);
  bus.refuses = ({ keyId }) => keyId === keys[0].id;
  await expect(run()).rejects.toThrow(/delivered: 2\.\n.*EventBridge did not take the event/);
  await eventually(() => log().includes('"reason":"notice_not_delivered"'));
  await eventually(() => /"reason":"sweep_failed".*"Faults":1,.*"_aws"/.test(log()));
  bus.refuses = () => false;
  expect(await run()).toEqual({ delivered: 1 });
  const { id, keyId } = JSON.parse(bus.taken[2].Detail);
  expect(keyId).toBe(keys[0].id);
  expect(log()).toContain(`${id}: EventBridge`);
});

test.each([
  ['GetItem', 'The expiry sweep failed'],
  ['Scan', 'could not be read'],
  ['PutItem', 'delivered but not recorded'],
])("a refused %s fails the run, without the SDK's message", async (refused, said) => {
  const { run, proxy, log } = await startFunction(1);
  proxy.fault = ({ operation, json, relay }) =>
    operation === refused ? json(400, { __type: 'AccessDeniedException', message: 'a token' }) : relay();
  const { message } = await run().catch((error) => error);
  expect(message).toMatch(new RegExp(`${said}.*AccessDeniedException`));
  await eventually(() => log().includes('sweep_failed'));
  expect(message + log()).not.toContain('a token');
});
