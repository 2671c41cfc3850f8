// A team's first day: its OpenAPI document, its table of keys, and a test of the config that it deploys.
const { App, Stack, assertions, aws_apigateway: apigateway } = require('aws-cdk-lib');
const { Keygate } = require('cdk-keygate');
const { outcomeOf, restEvent, startKeygate } = require('cdk-keygate/testing');

const config = { rules: [{ path: '/orders/**', authorities: ['orders:read'] }] };

const POSTGRES_EXPORT = `id,user_id,name,api_key,scopes,revoked_at
1,17,Default,reader-key-0123456789,"{orders:read,orders:write}",
2,18,Default,stranger-key-0123456789,{},
3,19,Default,revoked-key-0123456789,{orders:read},2026-03-01 10:00:00+00
`;

test('one line protects the document', () => {
  const get = {
    'x-amazon-apigateway-integration': { type: 'http_proxy', httpMethod: 'GET', uri: 'https://a.invalid' },
  };
  const document = { openapi: '3.0.1', info: { title: 'Shop', version: '1' }, paths: { '/orders': { get } } };
  const stack = new Stack(new App(), 'Shop');
  const api = new apigateway.SpecRestApi(stack, 'Api', {
    apiDefinition: apigateway.ApiDefinition.fromInline(document),
  });
  new Keygate(stack, 'Auth', config).protect(api);
  const [{ Properties }] = Object.values(
    assertions.Template.fromStack(stack).findResources('AWS::ApiGateway::RestApi'),
  );
  expect(Properties.Body.paths['/orders'].get.security).toEqual([{ keygate: [] }]);
}, 60_000);

test('the imported keys get 200, 403 and 401 under that config', async () => {
  const keygate = await startKeygate(config);
  await keygate.store.import(Buffer.from(POSTGRES_EXPORT), { columns: { user_id: 'owner', scopes: 'authorities' } });
  const statusOf = async (name) => {
    const headers = { 'x-api-key': `${name}-key-0123456789` };
    return (await outcomeOf(keygate.authorizer, restEvent({ path: '/orders', headers }))).status;
  };
  expect(await Promise.all(['reader', 'stranger', 'revoked'].map(statusOf))).toEqual([200, 403, 401]);
  await keygate.stop();
});
