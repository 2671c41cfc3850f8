import { withDefaults } from '../../../lib/config/defaults';
import { buildDeploymentFacts, formatFactsOutput } from '../../../lib/config/deployment/facts';
import { tempFile, tempFolder } from '../../support/clean-up';
import { describeStacksReply } from '../../support/cli/control-plane';
import { runCli } from '../../support/cli/run';
import { keygate, startDev } from '../../support/processes';
import { serve } from '../../support/servers';
import { newTable } from '../../support/table';

/** Each command that names a plan, against a stack that has these plans. */
async function setUp(names) {
  const { endpoint, tableName, store, items } = await newTable();
  const plans = Object.fromEntries(names.map((name) => [name, [{ requests: 1, per: 'day' }]]));
  const xml = describeStacksReply({
    AuthKeygateTable: tableName,
    AuthKeygateFacts: formatFactsOutput(buildDeploymentFacts(withDefaults({ plans, owners: {} }))),
  });
  const env = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_CLOUDFORMATION: await serve(({ response }) => response.end(xml)),
  };
  const { id } = await store.create({ owner: 'acme' });
  const runAll = (plan) =>
    Promise.all(
      ['keys create --owner acme', `keys update ${id}`, 'owners set acme'].map((command) =>
        runCli(`${command} --plan ${plan} --stack Shop --actor ops`.split(' '), { env }),
      ),
    );
  return { runAll, items, env };
}

test('a plan that the stack lacks is refused, and nothing is written', async () => {
  const { runAll, items } = await setUp(['gold']);
  const before = await items();
  expect(await runAll('typo')).toMatchObject(
    Array(3).fill({ code: 2, err: expect.stringContaining('The stack Shop has no such plan') }),
  );
  expect(await items()).toEqual(before);
  expect(await runAll('gold')).toMatchObject(Array(3).fill({ code: 0, err: '' }));
});

test('an import warns of a plan that the stack lacks', async () => {
  const { env } = await setUp(['gold']);
  const file = tempFile('keys.csv', 'owner,key,plan\na,first-key-0123456789,gold\nb,second-key-0123456789,typo\n');
  expect(
    await runCli(['keys', 'import', file, '--stack', 'Shop', '--actor', 'ops', '--dry-run'], { env }),
  ).toMatchObject({
    code: 0,
    err: expect.stringContaining('has no plan "typo", so'),
  });
});

test('where the stack has too many plans to list, the command says that it did not check', async () => {
  const { runAll } = await setUp(Array.from({ length: 100 }, (_, i) => `customer-plan-${i}`));
  expect(await runAll('typo')).toMatchObject(
    Array(3).fill({ code: 0, err: expect.stringContaining('--plan was not checked') }),
  );
});

test("a key's plan that the running keygate dev lacks is warned of", async () => {
  const cwd = tempFolder();
  await startDev(cwd);
  const create = (plan) => keygate(['keys', 'create', '--local', '--owner', 'acme', '--plan', plan], { cwd });
  expect([await create('typo'), await create('free')]).toMatchObject([
    { code: 0, err: expect.stringContaining('has no such plan, so the key gets 500') },
    { code: 0, err: '' },
  ]);
});
