import { Stack } from 'aws-cdk-lib';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { addLogQueries } from '../../lib/cdk/log-queries';
import { CloudWatchLogger } from '../../lib/runtime/log/cloudwatch';
import { gate, key } from '../support/gate';
import { newUnvalidatedApp, synth } from '../support/synth';
import { newTable } from '../support/table';

function synthQueries(settings = {}, ids = ['Auth'], stackName = 'Shop') {
  const stack = new Stack(newUnvalidatedApp(), 'Test', { stackName });
  for (const id of ids) {
    const scope = new Construct(stack, id);
    addLogQueries(scope, new LogGroup(scope, 'Logs'), settings);
  }
  return synth(stack).all('Logs::QueryDefinition');
}

const findQuery = (name, settings = {}) => synthQueries(settings).find(({ Name }) => Name.endsWith(name)).QueryString;

test('each Keygate has a folder of its own, whose queries read its own log', () => {
  const queries = synthQueries({}, ['Auth', 'Partners']);
  expect(queries.slice(0, 5).map(({ Name }) => Name)).toEqual([
    'Keygate/Shop Auth/Refusals by customer',
    'Keygate/Shop Auth/Refusals by route',
    'Keygate/Shop Auth/Refused requests of one customer',
    'Keygate/Shop Auth/Usage by customer',
    'Keygate/Shop Auth/Usage by route',
  ]);
  expect(queries[5]).toMatchObject({
    Name: 'Keygate/Shop Partners/Refusals by customer',
    LogGroupNames: [{ Ref: expect.stringMatching(/^PartnersLogs/) }],
  });
});

test('the longest names stay apart, and within the limit of 255 characters', () => {
  const ids = ['a'.repeat(80), `${'a'.repeat(200)}1`, `${'a'.repeat(200)}2`];
  const names = synthQueries({}, ids, 'S'.repeat(128)).map(({ Name }) => Name);
  expect(new Set(names).size).toBe(15);
  expect(names.filter((name) => name.length > 255)).toEqual([]);
});

test('a query says what the log cannot show', () => {
  for (const name of ['Usage by customer', 'Usage by route']) {
    expect(findQuery(name)).toMatch(/^# This finds nothing while logAllowed is off/);
    expect(findQuery(name, { logAllowed: true })).not.toContain('finds nothing');
  }
  expect(findQuery('Refusals by customer', { owners: { ownerFrom: 'metadata.org' } })).toContain('not the owner');
});

test('the queries name only fields and outcomes that real log lines have', async () => {
  const table = await newTable();
  const [working, revoked] = await Promise.all([1, 2].map(() => table.store.create({ owner: 'acme' })));
  await table.store.revoke(revoked.id);
  const entries = [];
  for (const mode of ['enforce', 'report']) {
    const rules = [{ path: '/admin', authorities: ['admin'] }, { path: '/**' }];
    const { send, log } = gate({ mode, rules, logAllowed: true }, { table });
    await send('GET /orders', key(working.key));
    await send('GET /admin', key(working.key));
    await send('GET /orders', key(revoked.key));
    entries.push(...log);
  }
  const write = jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  for (const entry of entries) new CloudWatchLogger().log(entry);
  const lines = write.mock.calls.map(([line]) => JSON.parse(String(line)));
  write.mockRestore();

  const syntax =
    /"[^"]*"|@timestamp|\b(?:filter|fields|coalesce|customer|in|or|stats|count|as|requests|by|sort|desc|display)\b/g;
  for (const { QueryString } of synthQueries()) {
    const commands = QueryString.replace(/^#.*\n/gm, '');
    const outcomes = commands.split('\n')[0].match(/(?<=")\w+(?=")/g);
    const found = lines.filter(({ outcome }) => outcomes.includes(outcome));
    expect(new Set(found.map(({ outcome }) => outcome))).toEqual(new Set(outcomes));
    expect(found.flatMap(Object.keys)).toEqual(expect.arrayContaining(commands.replace(syntax, '').match(/\w+/g)));
  }
  // This is why the queries for customers look at the owner too.
  const { principal, owner, keyId } = lines.find(({ reason }) => reason === 'key_revoked');
  expect([principal, owner, keyId]).toEqual([undefined, 'acme', revoked.id]);
});
