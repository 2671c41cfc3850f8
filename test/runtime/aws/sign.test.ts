import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { SignatureV4 } from '@smithy/signature-v4';
import { resolveEndpoint } from '../../../lib/runtime/aws/endpoint';
import { signedHeaders } from '../../../lib/runtime/aws/sign';

const credentials = { accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'an/example+secret' };
const sdk = new DynamoDBClient({}).config;

test.each([
  ['dynamodb', 'eu-west-1', 'https://dynamodb.eu-west-1.amazonaws.com', credentials, '2030-01-31T23:59:59.999Z'],
  ['dynamodb', 'eu-west-1', 'https://dynamodb.eu-west-1.amazonaws.com', credentials, '2030-02-01T00:00:00Z'],
  [
    'ssm',
    'cn-north-1',
    'https://ssm.cn-north-1.amazonaws.com.cn',
    { ...credentials, sessionToken: 'a+token/=' },
    '2030-02-01T00:00:00Z',
  ],
  [
    'ssm',
    'cn-north-1',
    'http://127.0.0.1:4566/a%20prefix/',
    { ...credentials, secretAccessKey: 'renewed' },
    '2030-02-01T00:00:00Z',
  ],
])(
  "a call to %s in %s at %s is signed as the SDK's signer signs it",
  async (service, region, endpoint, signer, time) => {
    const url = new URL(endpoint);
    const headers = { 'content-type': 'application/x-amz-json-1.0', 'x-amz-target': 'Service.Operation' };
    const body = JSON.stringify({ Name: 'ünïcode 🔑' });
    const theirs = await new SignatureV4({
      service,
      region,
      credentials: signer,
      sha256: sdk.sha256,
      applyChecksum: false,
    }).sign(
      {
        method: 'POST',
        protocol: url.protocol,
        hostname: url.hostname,
        path: url.pathname,
        headers: { ...headers, host: url.host },
        body,
      },
      { signingDate: new Date(time) },
    );
    expect(signedHeaders({ service, region, url, headers, body }, signer, Date.parse(time))).toEqual(theirs.headers);
  },
);

test.each([
  'us-east-1',
  'us-gov-west-1',
  'cn-northwest-1',
  'eusc-de-east-1',
  'us-iso-east-1',
  'us-isob-east-1',
  'us-isof-south-1',
  'eu-isoe-west-1',
])("the endpoint in %s is the SDK's", (Region) => {
  for (const [UseFIPS, UseDualStack] of [
    [false, false],
    [true, false],
    [false, true],
    [true, true],
  ]) {
    const env = { AWS_USE_FIPS_ENDPOINT: String(UseFIPS), AWS_USE_DUALSTACK_ENDPOINT: String(UseDualStack) };
    expect(resolveEndpoint('dynamodb', Region, env)).toBe(
      sdk.endpointProvider({ Region, UseFIPS, UseDualStack }).url.origin,
    );
  }
});

test.each([
  ['secretsmanager', 'us-gov-west-1', 'FIPS', 'secretsmanager-fips.us-gov-west-1.amazonaws.com'],
  ['secretsmanager', 'eu-west-1', 'DUALSTACK', 'secretsmanager.eu-west-1.amazonaws.com'],
  ['ssm', 'us-gov-west-1', 'FIPS', 'ssm.us-gov-west-1.amazonaws.com'],
  ['ssm', 'eu-west-1', 'DUALSTACK', 'ssm.eu-west-1.api.aws'],
])('%s in %s with %s is at %s', (service, region, flag, host) => {
  expect(resolveEndpoint(service, region, { [`AWS_USE_${flag}_ENDPOINT`]: 'TRUE' })).toBe(`https://${host}`);
});

test("a service's own override wins over the general one, unless both are switched off", () => {
  const env = { AWS_ENDPOINT_URL: 'http://general', AWS_ENDPOINT_URL_SECRETS_MANAGER: 'http://own' };
  expect([resolveEndpoint('secretsmanager', 'r', env), resolveEndpoint('ssm', 'r', env)]).toEqual([
    'http://own',
    'http://general',
  ]);
  expect(resolveEndpoint('ssm', 'r', { ...env, AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'true' })).toBe(
    'https://ssm.r.amazonaws.com',
  );
});
