import { Keygate } from '../../../lib/cdk';
import { deployedConfig } from '../../../lib/cdk/deployed-config';
import { PLACEHOLDERS } from '../../../lib/tools/package/blueprint';
import { buildBlueprint } from '../../../lib/tools/package/build-package';
import { renderTemplate } from '../../../lib/tools/package/template';
import { resourcesIn } from '../../support/deployment';
import { newStack, synth } from '../../support/synth';

const config = {
  authenticators: {
    key: { type: 'apiKey' },
    user: {
      type: 'jwt',
      issuer: 'https://id.invalid',
      audience: 'api',
      algorithms: ['HS256'],
      secret: { parameter: '/jwt' },
    },
  },
  identityToken: { issuer: 'https://api.invalid', audience: 'orders', secret: { secretsManager: 'signing' } },
  owners: { defaultPlan: 'free' },
  plans: { free: [{ requests: 2, per: 'month' }] },
  notices: { at: [80] },
};
const { settings } = deployedConfig(config);
const blueprint = buildBlueprint(settings);
const render = (changes = {}) => JSON.parse(renderTemplate({ ...blueprint, ...changes }));
const PSEUDO_PARAMETERS = { 'AWS::Partition': 'aws', 'AWS::Region': 'eu-west-1', 'AWS::AccountId': '123456789012' };

/** Works out a template's functions. A resource stands for its type, so that two templates can be compared. */
function evaluate(template, root, parameters = {}) {
  const lookUp = (name) => ({ ...PSEUDO_PARAMETERS, ...parameters })[name] ?? template.Resources[name].Type;
  const substitute = (text, values = {}) =>
    text.replace(/\$\{(.*?)\}/g, (_, name) =>
      name[0] === '!' ? `\${${name.slice(1)}}` : (values[name] ?? lookUp(name.split('.')[0])),
    );
  const functions = {
    Ref: lookUp,
    'Fn::GetAtt': ([id, attribute]) => `${lookUp(id)}.${attribute}`,
    'Fn::Sub': (input) => substitute(...[input].flat()),
    'Fn::Join': ([separator, parts]) => parts.join(separator),
    'Fn::Split': ([separator, text]) => text.split(separator),
    'Fn::Select': ([index, list]) => list[index],
    'Fn::Equals': ([left, right]) => left === right,
    'Fn::Not': ([value]) => !value,
  };
  return JSON.parse(JSON.stringify(root), (_, value) => {
    const [name] = Object.keys(value ?? {});
    return name in functions ? functions[name](value[name]) : value;
  });
}

describe('beside the construct', () => {
  const stack = newStack();
  new Keygate(stack, 'Auth', config);
  const templates = [render(), synth(stack).template];
  const readFromBoth = (read) => templates.map((template) => evaluate(template, read(template)));

  test.each(['DynamoDB::Table', 'Logs::LogGroup'])('its %s is the same, and is retained', (type) => {
    const [packaged, construct] = readFromBoth(({ Resources }) =>
      Object.values(Resources).find(({ Type }) => Type === `AWS::${type}`),
    );
    expect(packaged).toEqual(construct);
    expect(packaged.DeletionPolicy).toBe('Retain');
  });

  test("its function is the same, but for the code's place", () => {
    const [packaged, construct] = readFromBoth(
      ({ Resources }) => Object.values(Resources).find(({ Type }) => Type === 'AWS::Lambda::Function').Properties,
    );
    expect(packaged).toEqual({ ...construct, Code: 'authorizer.zip' });
  });

  test('its role may do the same', () => {
    const [packaged, construct] = readFromBoth((template) => {
      const [role] = resourcesIn(template, 'AWS::IAM::Role');
      const policies = role.Policies ?? resourcesIn(template, 'AWS::IAM::Policy');
      return [role.AssumeRolePolicyDocument, ...policies.map(({ PolicyDocument }) => PolicyDocument)]
        .flatMap(({ Statement }) => Statement)
        .map((statement) => ({
          ...statement,
          Action: [statement.Action].flat(),
          Resource: [statement.Resource ?? []].flat(),
        }));
    });
    expect(packaged).toEqual(construct);
    expect(packaged.flatMap(({ Action }) => Action)).toEqual(
      expect.arrayContaining(['ssm:GetParameter', 'secretsmanager:GetSecretValue', 'events:PutEvents']),
    );
  });

  test('its outputs are the same', () => {
    const [packaged, construct] = readFromBoth(({ Outputs }) =>
      Object.fromEntries(
        Object.entries(Outputs).map(([id, output]) => [id.replace(/^Auth|[0-9A-F]{8}$/g, ''), output]),
      ),
    );
    expect(packaged).toEqual(construct);
  });
});

describe('ApiIds', () => {
  const template = render();
  const isAccepted = (text) => new RegExp(template.Parameters.ApiIds.AllowedPattern).test(text);
  const listIds = (length) => Array.from({ length }, (_, index) => `api${index}`);

  test.each([[[]], [['*']], [listIds(1)], [listIds(3)], [listIds(10)]])('%j get one permission each', (ids) => {
    const ApiIds = ids.join();
    const { Conditions, Resources } = evaluate(template, template, { ApiIds });
    const made = Object.values(Resources).filter(
      ({ Type, Condition }) => Type === 'AWS::Lambda::Permission' && Conditions[Condition],
    );
    expect(isAccepted(ApiIds)).toBe(true);
    expect(made.map(({ Properties }) => Properties.SourceArn)).toEqual(
      ids.map((id) => `arn:aws:execute-api:eu-west-1:123456789012:${id}/authorizers/*`),
    );
  });

  test.each([listIds(11).join(), 'a, b', 'a,,b', 'a,*', 'a*', 'a/prod'])('%s is refused', (text) => {
    expect(isAccepted(text)).toBe(false);
  });
});

test("a secret's variable is set by a hidden parameter with no default", () => {
  const { Parameters, Resources } = render({ secretVariables: ['JWT_SECRET'] });
  expect(Parameters.EnvJwtSecret).toEqual({
    Type: 'String',
    Description: expect.any(String),
    NoEcho: true,
    MinLength: 1,
  });
  expect(Resources.Authorizer.Properties.Environment.Variables.JWT_SECRET).toEqual({ Ref: 'EnvJwtSecret' });
});

test('two variables never share a parameter', () => {
  expect(() => render({ secretVariables: ['A_KEY', 'a_key'] })).toThrow(/A_KEY and a_key .* rename one/);
});

test('a name from the config stays text in an ARN', () => {
  const resources = [`${PLACEHOLDERS.region}:\${ApiIds}`, `${PLACEHOLDERS.tableArn}/index/a`];
  const template = render({ authorizer: { ...blueprint.authorizer, statements: [{ actions: ['a:B'], resources }] } });
  const [policy] = evaluate(template, template.Resources.AuthorizerRole.Properties.Policies);
  expect(policy.PolicyDocument.Statement[1].Resource).toEqual([`eu-west-1:\${ApiIds}`, 'AWS::DynamoDB::Table/index/a']);
});

test("it holds the config's gateway responses, to be copied to an API", () => {
  expect(render().Metadata.GatewayResponses.ACCESS_DENIED).toMatchObject({
    statusCode: '403',
    responseParameters: { 'gatewayresponse.header.Retry-After': 'context.authorizer.retryAfter' },
  });
});
