// APIs that are in order, for a test to spoil, and `keygate check` run on them.
import { execFileSync } from 'node:child_process';
import { tempFile } from '../clean-up';
import { controlPlane, FUNCTION, uriOf } from './control-plane';
import { runCli } from './run';

export const CONFIG = {
  rules: [{ path: '/open/**', access: 'public' }, { path: '/**' }],
  cache: { gatewaySeconds: 60 },
};
export const POLICY = `/2015-03-31/functions/${FUNCTION}/policy`;
export const [GUARDED, OPEN] = [{ authorizationType: 'CUSTOM', authorizerId: 'k1' }, { authorizationType: 'NONE' }];

export async function check(replies, { config = CONFIG, flags = ['--json'], cli = runCli } = {}) {
  const { url, methods } = await controlPlane(replies);
  const configFlags = config ? ['--config', tempFile('config.json', config)] : [];
  const result = await cli([
    'check',
    '--api',
    'abc',
    '--region',
    'us-east-1',
    '--endpoint-url',
    url,
    ...configFlags,
    ...flags,
  ]);
  expect([...methods]).toEqual(['GET']);
  const report = flags.includes('--json') && result.out ? JSON.parse(result.out) : {};
  return { ...result, ...report, found: report.findings?.map(({ code, subject }) => `${code} ${subject}`) };
}

/** What a shell hands to the AWS CLI, up to the flags that name the account. */
export function argumentsOf(script) {
  const words = execFileSync('sh', ['-c', `aws() { printf '%s\\0' "$@"; }; KEYGATE_AUTHORIZER=new; ${script}`])
    .toString()
    .split('\0');
  return words.slice(0, words.indexOf('--region'));
}

export const rest = ({ authorizer = {}, resources = [], ...replies } = {}) => ({
  '/restapis/abc': { id: 'abc' },
  '/restapis/abc/resources': [
    { id: 'r0', path: '/' },
    {
      id: 'r1',
      path: '/orders',
      resourceMethods: { GET: GUARDED, OPTIONS: { ...OPEN, methodIntegration: { type: 'MOCK' } } },
    },
    { id: 'r2', path: '/open/{proxy+}', resourceMethods: { ANY: OPEN } },
    ...resources,
  ],
  '/restapis/abc/authorizers': [
    { id: 'c1', name: 'pool', type: 'COGNITO_USER_POOLS' },
    { id: 'o1', name: 'older', type: 'TOKEN', authorizerUri: uriOf(`${FUNCTION}-older`) },
    {
      id: 'k1',
      name: 'keygate',
      type: 'REQUEST',
      authorizerUri: uriOf(FUNCTION),
      authorizerResultTtlInSeconds: 0,
      ...authorizer,
    },
  ],
  '/restapis/abc/stages': { item: [{ stageName: 'prod', deploymentId: 'd1' }] },
  '/restapis/abc/deployments/d1': {
    apiSummary: { '/orders': { GET: GUARDED, OPTIONS: OPEN }, '/open/{proxy+}': { ANY: OPEN } },
  },
  [`/2015-03-31/functions/${FUNCTION}-older/configuration`]: { Description: '' },
  ...replies,
});

export const v2 = ({ protocolType = 'HTTP', authorizer = {}, routes = [], stages = [], ...replies }) => ({
  '/v2/apis/abc': { apiId: 'abc', protocolType },
  '/v2/apis/abc/routes': routes.map(([routeKey, guard], i) => ({ routeId: `r${i}`, routeKey, ...guard })),
  '/v2/apis/abc/authorizers': [
    { authorizerId: 'k1', name: 'keygate', authorizerType: 'REQUEST', authorizerUri: uriOf(FUNCTION), ...authorizer },
  ],
  '/v2/apis/abc/stages': [{ stageName: '$default', autoDeploy: true, deploymentId: 'd1' }, ...stages],
  ...replies,
});
