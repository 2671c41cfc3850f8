import { generateKeyPairSync } from 'node:crypto';
import { SecretValue } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Keygate } from '../../lib/cdk';
import { newStack, synth } from '../support/synth';

const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const create = (value, more = {}) =>
  new Keygate(newStack(), 'Auth', {
    identityToken: { secret: { env: 'SIGNING', ...more } },
    environment: value === undefined ? {} : { SIGNING: value },
  });

test.each([
  ['a short secret', 'hunter2', {}, /SIGNING.*32 bytes/],
  ['a public key', publicKey.export({ type: 'spki', format: 'pem' }), {}, /public key/],
  ['a short field', JSON.stringify({ key: 'hunter2', other: 'x'.repeat(40) }), { field: 'key' }, /32 bytes/],
  ['a short secret in base64', Buffer.alloc(30).toString('base64'), { encoding: 'base64' }, /32 bytes/],
  ['text that has no fields', 'hunter2', { field: 'key' }, /SIGNING/],
])('%s fails synthesis, and is not quoted', (_, value, more, message) => {
  expect(() => create(value, more)).toThrow(message);
  expect(() => create(value, more)).not.toThrow(/hunter2|MFkw/);
});

test.each([
  ['a long secret', 'x'.repeat(32)],
  ['a private key', privateKey.export({ type: 'pkcs8', format: 'pem' })],
  ['a CDK token', SecretValue.secretsManager('a').unsafeUnwrap()],
  ['a dynamic reference', '{{resolve:ssm:a}}'],
  ['a variable that is set later', undefined],
])('%s passes', (_, value) => {
  expect(() => create(value)).not.toThrow();
});

test('the authorizer may read the signing secret, and a guard may not', () => {
  const stack = newStack();
  const auth = new Keygate(stack, 'Auth', {
    authenticators: { user: { type: 'jwt', issuer: 'shop', audience: 'api', secret: { secretsManager: 'users' } } },
    identityToken: { secret: { secretsManager: 'signing' } },
  });
  auth.grantAuthorize(new Role(stack, 'Guard', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') }));
  const policies = synth(stack).all('IAM::Policy');
  const secretsOf = (role) => JSON.stringify(policies.find(({ id }) => id.startsWith(role))).match(/(?<=:secret:)\w+/g);
  expect([secretsOf('Auth'), secretsOf('Guard')]).toEqual([['users', 'signing'], ['users']]);
});
