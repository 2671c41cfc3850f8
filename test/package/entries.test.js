const { createHmac } = require('node:crypto');
const { createAuthorizer } = require('cdk-keygate/authorizer');
const { outcomeOf, restEvent } = require('cdk-keygate/testing');

test('every entry loads in jest as it comes', () => {
  expect([typeof require('cdk-keygate').Keygate, typeof require('cdk-keygate/keys').KeyStore]).toEqual([
    'function',
    'function',
  ]);
});

test('so does the JWT code, though jose is ESM-only', async () => {
  const write = jest.spyOn(process.stdout, 'write');
  process.env.JWT_SECRET = 'a shared secret that is long enough';
  const signed = [{ alg: 'HS256' }, { iss: 'app', sub: 'user-1', exp: 4e9 }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  const authorization = `Bearer ${signed}.${createHmac('sha256', process.env.JWT_SECRET).update(signed).digest('base64url')}`;
  const authorizer = createAuthorizer({
    authenticators: { user: { type: 'jwt', issuer: 'app', audience: null, secret: { env: 'JWT_SECRET' } } },
  });
  expect((await outcomeOf(authorizer, restEvent({ headers: { authorization } }))).identity.principal).toBe('user-1');
  expect(write).not.toHaveBeenCalled();
});

test("KeyStore takes a client from the user's own copy of the SDK", async () => {
  const client = new (require('@aws-sdk/client-dynamodb').DynamoDBClient)({});
  jest.spyOn(client, 'send').mockResolvedValue({ Items: [] });
  const store = new (require('cdk-keygate/keys').KeyStore)({ tableName: 'keys', client });
  expect(await store.list()[Symbol.asyncIterator]().next()).toEqual({ done: true });
});
