import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { gate } from '../support/gate';

const read = (path) => readFileSync(path, 'utf8');
// CloudFormation's tags, such as !Ref, are not plain YAML.
const readYaml = (path) => load(read(path).replace(/: ![A-Z]\w+ /g, ': '));

test.each(['sam', 'serverless'])('the rules of the %s example open only its public route', async (name) => {
  const { status } = gate(JSON.parse(read(`examples/${name}/keygate.json`)));
  expect([await status('GET /public'), await status('GET /secure')]).toEqual([200, 401]);
});

test('the SAM example guards its secure route with no cache and no identity source', () => {
  const { Api, Backend } = readYaml('examples/sam/template.yaml').Resources;
  const { DefaultAuthorizer, Authorizers } = Api.Properties.Auth;
  expect(Authorizers[DefaultAuthorizer]).toEqual({
    FunctionArn: 'Keygate.Outputs.KeygateFunctionArn',
    FunctionPayloadType: 'REQUEST',
    Identity: { ReauthorizeEvery: 0 },
  });
  const routes = Object.values(Backend.Properties.Events).map(({ Properties }) => [Properties.Path, Properties.Auth]);
  expect(Object.fromEntries(routes)).toStrictEqual({ '/public': { Authorizer: 'NONE' }, '/secure': undefined });
});

test('the Serverless example guards its secure route with no cache and no identity source', () => {
  const { provider, functions } = readYaml('examples/serverless/serverless.yml');
  expect(provider.httpApi.authorizers.keygate).toEqual({
    type: 'request',
    functionArn: `\${cf:keygate.KeygateFunctionArn}`,
    payloadVersion: '2.0',
    enableSimpleResponses: false,
    resultTtlInSeconds: 0,
  });
  const routes = functions.backend.events.map(({ httpApi }) => [httpApi.path, httpApi.authorizer]);
  expect(Object.fromEntries(routes)).toStrictEqual({ '/public': undefined, '/secure': { name: 'keygate' } });
});

test("no authorizer that the guide's AWS CLI steps make has a cache", () => {
  const commands = read('docs/guides/outside-cdk.md')
    .replaceAll('\\\n', '')
    .match(/create-authorizer.*/g);
  expect(commands.map((command) => /ttl-in-seconds (\d+)/.exec(command)?.[1])).toEqual(['0', '0']);
});
