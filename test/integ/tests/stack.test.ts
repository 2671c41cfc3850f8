import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { resourcesIn } from '../../support/deployment';
import { NAMES, synthesized } from './support/template';

const { template, messages, assembly } = synthesized();
const all = (type) => resourcesIn(template, `AWS::${type}`);

test('it synthesizes with no warning, and with well-formed routes', () => {
  expect(messages.filter(({ level }) => level !== 'info')).toEqual([]);
  for (const { RouteKey } of all('ApiGatewayV2::Route')) expect(RouteKey).toMatch(/^(\$default|[A-Z]+ \/\S*)$/);
});

test('deleting the stack retains nothing, not even a backup of the table', () => {
  const policies = Object.values(template.Resources).map(({ DeletionPolicy = 'Delete' }) => DeletionPolicy);
  expect([...new Set(policies)]).toEqual(['Delete']);
  expect(all('DynamoDB::Table').map((table) => table.PointInTimeRecoverySpecification)).toEqual([undefined]);
});

test('each function logs to a group of the stack, and none can make another', () => {
  const groups = all('Lambda::Function').map(({ LoggingConfig }) => LoggingConfig.LogGroup.Ref);
  expect(groups.sort()).toEqual(
    all('Logs::LogGroup')
      .map(({ id }) => id)
      .sort(),
  );
  expect(JSON.stringify(template)).not.toMatch(/CreateLogGroup|logs:\*|ManagedPolicyArns/);
});

test("it changes no setting of the account's, and shares no asset with another stack", () => {
  expect(
    Object.values(template.Resources)
      .map(({ Type }) => Type)
      .join(),
  ).not.toMatch(/::Account|Custom|ResourcePolicy/);
  const { files } = JSON.parse(readFileSync(join(assembly.directory, `${NAMES.stackName}.assets.json`), 'utf8'));
  const keys = Object.values(files).flatMap(({ destinations }) =>
    Object.values(destinations).map(({ objectKey }) => objectKey),
  );
  expect(keys.map((key) => key.slice(0, NAMES.assetPrefix.length))).toEqual(Array(9).fill(NAMES.assetPrefix));
});

test("the template holds no value for the token's secret", () => {
  expect(all('SecretsManager::Secret').map(({ id, ...properties }) => Object.keys(properties).sort())).toEqual([
    ['GenerateSecretString', 'Name'],
  ]);
});

test('nothing can invoke the relay but IAM', () => {
  const invokers = [...all('Lambda::Permission'), ...all('Lambda::Url')];
  expect(JSON.stringify(invokers)).not.toMatch(template.Outputs.Relay.Value.Ref);
});
