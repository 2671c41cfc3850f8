import { Stack } from 'aws-cdk-lib';
import { RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { Keygate } from '../../../lib/cdk';
import { addRoute, newStack, newUnvalidatedApp, synth } from '../../support/synth';

const env = { account: '123456789012', region: 'us-east-1' };
const sourcesIn = ({ all }) =>
  all('Lambda::Permission').map(({ SourceArn }) => SourceArn['Fn::Join']?.[1].at(-1) ?? SourceArn);

test.each([
  [{ ...env, region: 'eu-west-1' }, '123456789012/eu-west-1'],
  [{ ...env, account: '210987654321' }, '210987654321/us-east-1'],
])('an API in %j is refused, with both places and the remedy', (farEnv, named) => {
  const app = newUnvalidatedApp();
  const auth = new Keygate(new Stack(app, 'Home', { env }), 'Auth');
  const api = new RestApi(new Stack(app, 'Far', { env: farEnv }), 'Api');
  for (const call of ['protect', 'authorizerFor', 'allowInvokeFrom']) {
    expect(() => auth[call](api)).toThrow(new RegExp(`${named}.*123456789012/us-east-1.*allowInvokeFrom`));
  }
});

test('an ARN allows one API anywhere, whatever follows its id', () => {
  const stack = newStack();
  const auth = new Keygate(stack, 'Auth');
  const arn = 'arn:aws:execute-api:eu-west-1:210987654321:a1b2c3d4e5';
  for (const text of [arn, `${arn}/*/*/*`, new RestApi(stack, 'Api').root.addMethod('GET').api.arnForExecuteApi()]) {
    auth.allowInvokeFrom(text);
  }
  expect(sourcesIn(synth(stack))).toEqual([`${arn}/authorizers/*`, '/authorizers/*']);
});

test.each([
  'arn:aws:execute-api:eu-west-1:*:a1b2c3d4e5',
  'arn:aws:apigateway:eu-west-1::/restapis/a1b2c3d4e5',
  'https://a1b2c3d4e5.execute-api.eu-west-1.amazonaws.com',
  '',
])('%j is refused', (text) => {
  expect(() => new Keygate(newStack(), 'Auth').allowInvokeFrom(text)).toThrow('is no API id');
});

test("'*' replaces the statements of this account and region, before it and after it", () => {
  const stack = new Stack(newUnvalidatedApp(), 'Test', { env });
  const auth = new Keygate(stack, 'Auth');
  const [before, after] = [new RestApi(stack, 'Before'), new HttpApi(stack, 'After')];
  for (const api of [before, after]) addRoute(api, 'GET /a');
  auth.protect(before);
  auth.allowInvokeFrom('a1b2c3d4e5');
  auth.allowInvokeFrom('*');
  auth.protect(after);
  auth.allowInvokeFrom('arn:aws:execute-api:us-east-1:123456789012:f6g7h8i9j0');
  auth.allowInvokeFrom('arn:aws:execute-api:eu-west-1:123456789012:f6g7h8i9j0');
  const result = synth(stack);
  expect(sourcesIn(result)).toEqual([
    ':execute-api:us-east-1:123456789012:*/authorizers/*',
    'arn:aws:execute-api:eu-west-1:123456789012:f6g7h8i9j0/authorizers/*',
  ]);
  const waitedFor = result.authorizers.map(({ id }) => result.template.Resources[id].DependsOn);
  expect(waitedFor).toEqual(Array(2).fill([result.all('Lambda::Permission')[0].id]));
});

test("a policy that nears its limit is warned of, until '*'", () => {
  const warningsWith = (count, ...more) => {
    const stack = newStack();
    const auth = new Keygate(stack, 'Auth');
    for (const text of [...Array.from({ length: count }, (_, i) => `api${i}`), ...more]) auth.allowInvokeFrom(text);
    return synth(stack).warnings;
  };
  expect([warningsWith(45), warningsWith(46), warningsWith(46, '*')]).toEqual([
    [],
    [expect.stringMatching(/46 statements.*'\*'.*policySize/)],
    [],
  ]);
});
