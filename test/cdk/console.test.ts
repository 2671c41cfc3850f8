import { CfnParameter, Stack } from 'aws-cdk-lib';
import { Keygate, KeygateConsole } from '../../lib/cdk';
import { tempFile } from '../support/clean-up';
import { deployConsole, isConsole } from '../support/console/deployed';
import { newStack, newUnvalidatedApp, synth } from '../support/synth';

const config = {
  authenticators: {
    key: { type: 'apiKey' },
    user: { type: 'jwt', issuer: 'app', audience: null, secret: { parameter: '/jwt' } },
  },
  roles: { Lead: ['Staff'], Staff: ['keygate:read'] },
  owners: {},
};

test('it is one throttled function that writes keys and owners alone, also from another stack', () => {
  const app = newUnvalidatedApp();
  const [home, stack] = [new Stack(app, 'Home'), new Stack(app, 'Console')];
  new KeygateConsole(stack, 'Console', { keygate: new Keygate(home, 'Auth', config), throttle: { rateLimit: 5 } });
  const { all, template } = synth(stack);
  expect(all('Lambda::Function')).toHaveLength(1);
  expect(all('ApiGatewayV2::Stage')).toMatchObject([
    { AutoDeploy: true, DefaultRouteSettings: { ThrottlingRateLimit: 5, ThrottlingBurstLimit: 50 } },
  ]);
  expect(Object.keys(template.Outputs)).toEqual([expect.stringContaining('KeygateConsoleUrl')]);
  const rights = all('IAM::Policy')[0].PolicyDocument.Statement.map(({ Action, Condition }) =>
    [Action, Object.values(Condition ?? {}).flatMap(Object.values)].flat(2).join(' ').replaceAll('dynamodb:', ''),
  );
  expect(rights).toEqual([
    'logs:CreateLogStream logs:PutLogEvents',
    'GetItem BatchGetItem Query Scan',
    'PutItem key_* owner#* slots#* changes',
    'UpdateItem usage#key_*#last',
    'ssm:GetParameter',
  ]);
});

test.each([
  [{ keygate: undefined }, {}, 'needs the prop keygate'],
  [{ signin: {} }, {}, 'did you mean "signIn"'],
  [{ signIn: { authenticator: 'key', clientId: 'c' } }, {}, 'no jwt or introspection'],
  [{ signIn: { authenticator: 'user', clientId: 'c' } }, {}, 'signIn.issuer'],
  [{ selfService: { authenticator: 'user' } }, { owners: undefined }, 'needs owners'],
  [{ selfService: { authenticator: 'user', authorities: ['Lead'] } }, {}, 'make customers staff'],
  [{ selfService: { authenticator: 'user', ownerFrom: 'metadata.org' } }, {}, 'metadataFrom'],
  [{ selfService: { authenticator: 'user', maxLifetime: 'long' } }, {}, 'a duration'],
  [{ selfService: { authenticator: 'user', maxKeys: 0 } }, {}, '1 to 100'],
  [{ brand: { docsUrl: 'javascript:alert(1)' } }, {}, 'brand.docsUrl must be an http or https URL'],
  [{ brand: { apiUrl: 'https://me:secret@example.com' } }, {}, 'brand.apiUrl must be an http or https URL'],
  [{ brand: { color: 'red;}' } }, {}, 'brand.color must be a colour in hex'],
  [{ brand: { name: 'two\nlines' } }, {}, 'brand.name must be one line'],
  [{ brand: { colour: '#fff' } }, {}, 'did you mean "color"'],
])('%j is refused at synthesis', (props, more, message) => {
  const stack = newStack();
  const keygate = new Keygate(stack, 'Auth', { ...config, ...more });
  expect(() => new KeygateConsole(stack, 'Console', { keygate, ...props })).toThrow(message);
});

test('a link of the brand may be known only at deploy time', () => {
  const stack = newStack();
  const apiUrl = `${new CfnParameter(stack, 'Url').valueAsString}orders`;
  new KeygateConsole(stack, 'Console', { keygate: new Keygate(stack, 'Auth', config), brand: { apiUrl } });
  const { Environment } = synth(stack).all('Lambda::Function').find(isConsole);
  expect(Environment.Variables.KEYGATE_VALUE_0).toEqual({ Ref: 'Url' });
});

test("it uses the Keygate's own authenticators but not its checks, and changes no owner while they are off", async () => {
  const source = `export default {
    authenticators: { own: ({ header }) => ({ principal: header('x-who'), authorities: ['keygate:write'] }) },
    before: () => ({ deny: 'closed' }),
  };`;
  const { send } = await deployConsole({
    authenticators: { own: { type: 'custom' } },
    extensions: tempFile('own.ts', source),
  });
  expect((await send('GET /v1/me', { 'x-who': 'ops' })).body).toMatchObject({ principal: 'ops', may: { write: true } });
  expect((await send('PATCH /v1/owner?name=a', { 'x-who': 'ops' }, { status: 'suspended' })).status).toBe(409);
});

test.each([
  ['metadata.org', undefined, true],
  ['principal', 'metadata.org', true],
  ['metadata.org', 'metadata.org', false],
  [undefined, 'metadata.org', false],
  ['principal', undefined, false],
])('with selfService.ownerFrom %s and owners.ownerFrom %s, synthesis warns: %s', (ownerFrom, inApi, warns) => {
  const stack = newStack();
  const user = { ...config.authenticators.user, metadataFrom: ['org'] };
  const keygate = new Keygate(stack, 'Auth', { authenticators: { user }, owners: { ownerFrom: inApi } });
  new KeygateConsole(stack, 'Console', { keygate, selfService: { authenticator: 'user', ownerFrom } });
  expect(JSON.stringify(synth(stack).warnings).includes('Set owners.ownerFrom')).toBe(warns);
});

test.each([
  [['scp', 'groups'], undefined, true],
  [[['scope']], undefined, true],
  [['scopes'], undefined, true],
  [['scp'], true, false],
  [['scp'], false, false],
  [['groups'], undefined, false],
])('with authoritiesFrom %j and ignoreScopes %s, synthesis warns: %s', (authoritiesFrom, ignoreScopes, warns) => {
  const stack = newStack();
  const user = { ...config.authenticators.user, authoritiesFrom };
  new KeygateConsole(stack, 'Console', {
    keygate: new Keygate(stack, 'Auth', { authenticators: { user } }),
    ignoreScopes,
  });
  expect(JSON.stringify(synth(stack).warnings).includes('Set ignoreScopes')).toBe(warns);
});
