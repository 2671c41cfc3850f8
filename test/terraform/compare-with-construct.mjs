// Compares what OpenTofu plans for the module with the construct's template for the same config.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { App, Stack } from 'aws-cdk-lib';
import { MockIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import keygate from '../../dist/index.js';

const [configFile, planFile, outdir] = process.argv.slice(2);

/** What the references in the template stand for. The values are those of the mocks in construct.tftest.hcl. */
const REFERENCES = [
  [/^AWS::Partition$/, 'aws'],
  [/^AWS::Region$/, 'eu-west-1'],
  [/^AWS::AccountId$/, '123456789012'],
  [/^AuthTable\w+\.Arn$/, 'arn:aws:dynamodb:eu-west-1:123456789012:table/orders'],
  [/^AuthTable\w+$/, 'orders'],
  [/^AuthLogs\w+\.Arn$/, 'arn:aws:logs:eu-west-1:123456789012:log-group:orders:*'],
  [/^AuthLogs\w+$/, 'orders'],
];

function resolveReference(_, value) {
  const reference = value?.Ref ?? value?.['Fn::GetAtt']?.join('.');
  if (reference) return REFERENCES.find(([pattern]) => pattern.test(reference))?.[1] ?? reference;
  return value?.['Fn::Join']?.[1].join(value['Fn::Join'][0]) ?? value;
}

function synthesizeResources() {
  const app = new App({ outdir, builtinCloudFormationValidation: false });
  const stack = new Stack(app, 'Test');
  const api = new RestApi(stack, 'Api', { cloudWatchRole: false });
  api.root.addMethod('GET', new MockIntegration());
  const environment = { SIGNING_SECRET: 'a-signing-secret-for-this-test-only' };
  new keygate.Keygate(stack, 'Auth', { ...JSON.parse(readFileSync(configFile, 'utf8')), environment }).protect(api);
  return Object.values(JSON.parse(JSON.stringify(app.synth().stacks[0].template.Resources), resolveReference));
}

function readPlannedResources() {
  const messages = readFileSync(planFile, 'utf8').trim().split('\n');
  return messages.map((line) => JSON.parse(line)).find(({ test_plan }) => test_plan).test_plan.resource_changes;
}

const [resources, changes] = [synthesizeResources(), readPlannedResources()];
const listSynthesized = (type) => resources.filter(({ Type }) => Type === `AWS::${type}`).map((it) => it.Properties);
const listPlanned = (type) => changes.filter((it) => it.type === `aws_${type}`).map(({ change }) => change.after);

/** Checks that both have the same resources of a type, in any order, once `translate` has spelt the module's as CDK does. */
function compare(constructType, moduleType, translate) {
  const planned = listPlanned(moduleType).map(translate);
  assert.notEqual(planned.length, 0, `The module has no ${moduleType}`);
  const fields = Object.keys(planned[0]);
  const expected = listSynthesized(constructType).map((it) =>
    Object.fromEntries(fields.map((name) => [name, it[name]])),
  );
  assert.deepEqual(new Set(planned), new Set(expected));
}

const sortAttributes = (attributes) => attributes.toSorted((a, b) => a.AttributeName.localeCompare(b.AttributeName));
for (const table of listSynthesized('DynamoDB::Table')) {
  table.AttributeDefinitions = sortAttributes(table.AttributeDefinitions);
}

compare('DynamoDB::Table', 'dynamodb_table', (table) => ({
  BillingMode: table.billing_mode,
  KeySchema: [{ AttributeName: table.hash_key, KeyType: 'HASH' }],
  AttributeDefinitions: sortAttributes(
    table.attribute.map((it) => ({ AttributeName: it.name, AttributeType: it.type })),
  ),
  GlobalSecondaryIndexes: table.global_secondary_index.map((index) => ({
    IndexName: index.name,
    KeySchema: index.key_schema.map((key) => ({ AttributeName: key.attribute_name, KeyType: key.key_type })),
    Projection: { ProjectionType: index.projection_type },
  })),
  TimeToLiveSpecification: { AttributeName: table.ttl[0].attribute_name, Enabled: table.ttl[0].enabled },
  PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: table.point_in_time_recovery[0].enabled },
}));
compare('Lambda::Function', 'lambda_function', (it) => ({
  Description: it.description,
  Runtime: it.runtime,
  Architectures: it.architectures,
  Handler: it.handler,
  MemorySize: it.memory_size,
  Timeout: it.timeout,
  Environment: { Variables: it.environment[0].variables },
}));
compare('Logs::LogGroup', 'cloudwatch_log_group', (it) => ({ RetentionInDays: it.retention_in_days }));
compare('IAM::Role', 'iam_role', (it) => ({ AssumeRolePolicyDocument: JSON.parse(it.assume_role_policy) }));
compare('ApiGateway::GatewayResponse', 'api_gateway_gateway_response', (it) => ({
  ResponseType: it.response_type,
  StatusCode: it.status_code,
  ResponseParameters: it.response_parameters,
  ResponseTemplates: it.response_templates,
}));

/** CDK writes a list of one as its item. */
const listStatements = ({ Statement }) =>
  new Set(Statement.map((it) => ({ ...it, Action: [it.Action].flat(), Resource: [it.Resource].flat() })));
assert.deepEqual(
  listPlanned('iam_role_policy').map(({ policy }) => listStatements(JSON.parse(policy))),
  listSynthesized('IAM::Policy').map(({ PolicyDocument }) => listStatements(PolicyDocument)),
);
console.log("The module's table, role, function and gateway responses are the construct's.");
