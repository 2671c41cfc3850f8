export const SERVICES = {
  dynamodb: { title: 'DynamoDB', target: 'DynamoDB_20120810', json: '1.0', variable: 'DYNAMODB' },
  secretsmanager: { title: 'Secrets Manager', target: 'secretsmanager', json: '1.1', variable: 'SECRETS_MANAGER' },
  ssm: { title: 'Parameter Store', target: 'AmazonSSM', json: '1.1', variable: 'SSM' },
} as const;

export type Service = keyof typeof SERVICES;

const PARTITION_DOMAINS = [
  ['cn-', 'amazonaws.com.cn'],
  ['eusc-', 'amazonaws.eu'],
  ['us-iso-', 'c2s.ic.gov'],
  ['us-isob-', 'sc2s.sgov.gov'],
  ['us-isof-', 'csp.hci.ic.gov'],
  ['eu-isoe-', 'cloud.adc-e.uk'],
] as const;

export function endpointOf(service: Service, region: string, env: NodeJS.ProcessEnv = process.env): string {
  const override = env[`AWS_ENDPOINT_URL_${SERVICES[service].variable}`] || env.AWS_ENDPOINT_URL;
  if (override && env.AWS_IGNORE_CONFIGURED_ENDPOINT_URLS !== 'true') return override;
  const [, domain = 'amazonaws.com'] = PARTITION_DOMAINS.find(([prefix]) => region.startsWith(prefix)) ?? [];
  return `https://${service}.${region}.${domain}`;
}
