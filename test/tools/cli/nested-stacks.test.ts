import { describeStacksReply } from '../../support/cli/control-plane';
import { runCli } from '../../support/cli/run';
import { serve } from '../../support/servers';
import { all, newTable } from '../../support/table';

const element = (name, ...children) => `<${name}>${children.join('')}</${name}>`;
const member = (fields) => element('member', ...Object.entries(fields).map(([name, value]) => element(name, value)));

/** Runs `keys create --stack Shop` where CloudFormation has these stacks. It lists one nested stack on each page. */
async function createKey(describeStacks) {
  const { tableName, proxy, store } = await newTable();
  const stacks = describeStacks(tableName);
  const url = await serve(({ body, response }) => {
    const { Action, StackName, NextToken = 0 } = Object.fromEntries(new URLSearchParams(body));
    const { outputs = {}, nested = [], isListingDenied } = stacks[StackName];
    const reply = (...parts) => response.end(element('R', element(`${Action}Result`, ...parts)));
    if (Action === 'DescribeStacks') return response.end(describeStacksReply(outputs));
    if (isListingDenied) {
      const error = element(
        'Error',
        element('Code', 'AccessDenied'),
        element('Message', 'not authorized to perform: cloudformation:ListStackResources'),
      );
      return response.writeHead(403).end(element('ErrorResponse', error));
    }
    const page = Number(NextToken);
    const resource = nested[page]
      ? { ResourceType: 'AWS::CloudFormation::Stack', PhysicalResourceId: nested[page] }
      : { ResourceType: 'AWS::SQS::Queue', PhysicalResourceId: 'queue' };
    return reply(
      element('StackResourceSummaries', member(resource)),
      nested[page] ? element('NextToken', page + 1) : '',
    );
  });
  const env = { AWS_ENDPOINT_URL: proxy.url, AWS_ENDPOINT_URL_CLOUDFORMATION: url, KEYGATE_ACTOR: 'ops' };
  const { err } = await runCli(['keys', 'create', '--stack', 'Shop', '--owner', 'acme', '--json'], { env });
  return { err, owners: (await all(store.list())).map(({ owner }) => owner) };
}

test('--stack finds a Keygate in a nested stack, at any depth', async () => {
  const { owners } = await createKey((KeygateTable) => ({
    Shop: { nested: ['Orders', 'Platform'] },
    Orders: {},
    Platform: { nested: ['Auth'] },
    Auth: { outputs: { KeygateTable } },
  }));
  expect(owners).toEqual(['acme']);
});

test("a stack's own Keygate is found with no right to list its resources", async () => {
  const { owners } = await createKey((KeygateTable) => ({
    Shop: { outputs: { KeygateTable }, isListingDenied: true },
  }));
  expect(owners).toEqual(['acme']);
});

test.each([
  ['has no Keygate', () => ({ Shop: { nested: ['Orders'] }, Orders: {} })],
  ['cloudformation:ListStackResources', () => ({ Shop: { isListingDenied: true } })],
  [
    'has several key tables',
    (KeygateTable) => ({
      Shop: { nested: ['A', 'B'] },
      A: { outputs: { KeygateTable } },
      B: { outputs: { KeygateTable: 'other' } },
    }),
  ],
])('no key is made when the error says "%s"', async (message, describeStacks) => {
  expect(await createKey(describeStacks)).toEqual({ err: expect.stringContaining(message), owners: [] });
});
