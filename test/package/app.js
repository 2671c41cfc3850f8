// A user's CDK app: it synthesizes, and the bundle in its assembly authorizes a request.
const assert = require('node:assert/strict');
const { writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { App, Stack, aws_apigateway: apigateway } = require('aws-cdk-lib');
const { Keygate, KeygateConsole } = require('cdk-keygate');
const { outcomeOf, restEvent, staticKeys } = require('cdk-keygate/testing');

writeFileSync(
  'checks.ts',
  "export default { before: ({ path }) => (path === '/closed' ? { deny: 'closed' } : undefined) };",
);
const app = new App({ outdir: 'cdk.out' });
const stack = new Stack(app, 'Shop');
const api = new apigateway.RestApi(stack, 'Api');
api.root.addProxy();
const key = { type: 'apiKey', sources: [staticKeys({ good: { owner: 'acme' } })] };
const auth = new Keygate(stack, 'Auth', {
  authenticators: { key },
  extensions: 'checks.ts',
  alarm: true,
  dashboard: true,
});
auth.protect(api);
new KeygateConsole(stack, 'Console', { keygate: auth });

const resources = Object.values(app.synth().getStackByName('Shop').template.Resources);
const all = (type) => resources.filter(({ Type }) => Type === type).map(({ Properties }) => Properties);
assert.deepEqual(
  all('AWS::ApiGateway::Method').map((method) => method.AuthorizationType),
  ['CUSTOM', 'CUSTOM'],
);

const { handler } = require(
  resolve('cdk.out', `asset.${all('AWS::Lambda::Function')[0].Code.S3Key.replace('.zip', '')}`),
);
const statusOf = async (path, value) =>
  (await outcomeOf(handler, restEvent({ path, headers: { 'x-api-key': value } }))).status;
Promise.all([statusOf('/', 'good'), statusOf('/', 'bad'), statusOf('/closed', 'good')]).then((statuses) =>
  assert.deepEqual(statuses, [200, 401, 403]),
);
