import { Keygate } from '../../../lib/cdk';
import { tempFile } from '../../support/clean-up';
import { describeStacksReply } from '../../support/cli/control-plane';
import { runCli } from '../../support/cli/run';
import { gate, key } from '../../support/gate';
import { serve } from '../../support/servers';
import { newStack, synth } from '../../support/synth';
import { newTable } from '../../support/table';

const config = { owners: { defaultPlan: 'open' }, plans: { open: [] }, cache: { changeSeconds: 1 } };

async function setUp() {
  const table = await newTable();
  const env = { AWS_ENDPOINT_URL: table.endpoint, KEYGATE_TABLE: table.tableName };
  const run = (line, more = {}) => runCli(line.split(' '), { env: { ...env, ...more } });
  return { ...table, table, run, json: async (line) => JSON.parse((await run(`${line} --json`)).out) };
}

test("an owner's whole life", async () => {
  const { run, json } = await setUp();
  expect(await json('owners set acme --plan open')).toEqual({
    owner: 'acme',
    status: 'active',
    plan: 'open',
    history: [expect.anything()],
  });
  await run('owners credit acme 50 --reference p1');
  expect(await run('owners credit acme 50 --reference p1')).toMatchObject({
    out: expect.stringMatching(/Credits +50\n/),
    err: expect.stringMatching(/only where the config has owners.*nothing was added/s),
  });
  await run('owners suspend acme');
  expect((await run('owners list')).out).toMatch(/^acme +suspended +open +50$/m);
  await run('owners resume acme');
  await run('owners set acme --no-plan --no-credits');
  expect(await json('owners list')).toEqual([{ owner: 'acme', status: 'active' }]);
  expect((await run('owners show acme')).out).toMatch(/credit +50 for p1/);
});

test.each(['credit', 'debit'])('a %s whose reference had another amount fails, and names both', async (kind) => {
  const { run } = await setUp();
  await run(`owners ${kind} acme 50 --reference p1`);
  expect(await run(`owners ${kind} acme 70 --reference p1`)).toMatchObject({
    code: 1,
    out: '',
    err: expect.stringMatching(/of 50 .* of 70 was not made/),
  });
});

test('a debit and a renewal day show in every view', async () => {
  const { run, json } = await setUp();
  expect(await run('owners debit acme 30 --reference d1')).toMatchObject({
    out: expect.stringMatching(/Credits +-30, not metered/),
    err: expect.stringContaining('stays so'),
  });
  await run('owners credit acme 10');
  expect((await run('owners debit acme 30 --reference d1')).err).toContain('nothing was taken');
  expect(await json('owners set acme --renews-on 15')).toMatchObject({ credits: -20, renewsOn: 15 });
  expect((await run('owners list')).out).toMatch(/ -20 +day 15, next on \d{4}-\d\d-15$/m);
  expect(await json('owners set acme --no-renews-on')).not.toHaveProperty('renewsOn');
});

test.each([
  ['owners debit acme 1.5', 'digits alone'],
  ...['0', '32', '1e1', '15th'].map((day) => [`owners set acme --renews-on ${day}`, 'from 1 to 31']),
  ['owners credit acme 1,000', 'digits alone'],
  ['owners credit acme -5', 'digits alone'],
  ['owners credit acme 0', 'from 1'],
  ['owners set acme', 'nothing to change'],
  ['usage', '--owner, --key or --month'],
  ['usage --month 2020-01 --csv', 'that are kept'],
])('%s is bad usage', async (line, message) => {
  const { run, items } = await setUp();
  expect(await run(line)).toEqual({ code: 2, out: '', err: expect.stringContaining(message) });
  expect(await items()).toEqual([]);
});

test('what the config or the stack would ignore is refused, and what makes an owner prepaid is warned of', async () => {
  const { run, items, tableName } = await setUp();
  async function stackWith(props) {
    const stack = newStack();
    new Keygate(stack, 'Auth', props);
    const outputs = Object.entries(synth(stack).template.Outputs).map(([name, { Value }]) => [
      name,
      typeof Value === 'string' ? Value : tableName,
    ]);
    const xml = describeStacksReply(Object.fromEntries(outputs));
    return { AWS_ENDPOINT_URL_CLOUDFORMATION: await serve(({ response }) => response.end(xml)) };
  }
  const both = async (line, props) => [
    await run(`${line} --config ${tempFile('keygate.json', props)}`),
    await run(`${line} --stack Shop`, await stackWith(props)),
  ];
  expect(await both('owners suspend acme', {})).toMatchObject(
    Array(2).fill({ code: 1, err: expect.stringContaining('owners off') }),
  );
  expect(await both('owners set acme --plan gold', config)).toMatchObject(
    Array(2).fill({ code: 2, err: expect.stringContaining('no such plan') }),
  );
  expect(await items()).toEqual([]);
  expect(await both('owners suspend acme', config)).toEqual(
    Array(2).fill({ code: 0, err: '', out: expect.stringContaining('within 1 second') }),
  );

  const flexible = { ...config, plans: { open: [{ requests: 5, per: 'month', overage: 'credits' }] } };
  const firstCredits = async (name, props) => [
    (await run(`owners credit ${name}1 5 --config ${tempFile('keygate.json', props)}`)).err,
    (await run(`owners credit ${name}2 5 --stack Shop`, await stackWith(props))).err,
  ];
  expect(await firstCredits('a', config)).toEqual(Array(2).fill(expect.stringContaining('"open" has no overage')));
  expect([await firstCredits('a', config), await firstCredits('b', flexible)].flat()).toEqual(['', '', '', '']);
});

test('usage comes as a chart, and as CSV in which names stay text', async () => {
  const { run, json, store, table } = await setUp();
  const { status } = gate(config, { table });
  const made = await store.create({ owner: 'acme', plan: 'open' });
  for (const owner of ['=1+1', 'a,"b";@c']) await status('GET /', key((await store.create({ owner })).key));
  for (let i = 0; i < 3; i++) await status('GET /', key(made.key));
  const today = new Date().toISOString().slice(0, 10);
  const month = today.slice(0, 7);

  expect((await run('usage --owner acme')).out).toMatch(new RegExp(`^${today} +3  █{40}$`, 'm'));
  expect((await json(`usage --key ${made.id}`)).months.at(-1)).toEqual({ month, used: 3 });
  expect((await run(`usage --month ${month} --csv`)).out.trim().split('\n').sort()).toEqual([
    `${month},key,acme,${made.id},3,open,`,
    `${month},owner,"a,""b"";'@c",,1,,`,
    `${month},owner,'=1+1,,1,,`,
    `${month},owner,acme,,3,,`,
    'month,kind,owner,key,used,plan,paid',
  ]);
});
