export const SERVICES = {
  dynamodb: { title: 'DynamoDB', target: 'DynamoDB_20120810', json: '1.0', variable: 'DYNAMODB' },
  events: { title: 'EventBridge', target: 'AWSEvents', json: '1.1', variable: 'EVENTBRIDGE' },
  secretsmanager: { title: 'Secrets Manager', target: 'secretsmanager', json: '1.1', variable: 'SECRETS_MANAGER' },
  ssm: { title: 'Parameter Store', target: 'AmazonSSM', json: '1.1', variable: 'SSM' },
} as const;

export type Service = keyof typeof SERVICES;

/** Each partition's region prefix, its domain, and its domain for IPv4 and IPv6 both. */
const PARTITIONS = [
  ['cn-', 'amazonaws.com.cn', 'api.amazonwebservices.com.cn'],
  ['eusc-', 'amazonaws.eu', 'api.amazonwebservices.eu'],
  ['us-iso-', 'c2s.ic.gov', 'api.aws.ic.gov'],
  ['us-isob-', 'sc2s.sgov.gov', 'api.aws.scloud'],
  ['us-isof-', 'csp.hci.ic.gov', 'api.aws.hci.ic.gov'],
  ['eu-isoe-', 'cloud.adc-e.uk', 'api.cloud-aws.adc-e.uk'],
] as const;

export function resolveEndpoint(service: Service, region: string, env: NodeJS.ProcessEnv = process.env): string {
  const isOn = (name: string) => env[name]?.toLowerCase() === 'true';
  const override = env[`AWS_ENDPOINT_URL_${SERVICES[service].variable}`] || env.AWS_ENDPOINT_URL;
  if (override && !isOn('AWS_IGNORE_CONFIGURED_ENDPOINT_URLS')) return override;

  const [fips, dualStack] = [isOn('AWS_USE_FIPS_ENDPOINT'), isOn('AWS_USE_DUALSTACK_ENDPOINT')];
  const [partition, plain = 'amazonaws.com', dual = 'api.aws'] =
    PARTITIONS.find(([prefix]) => region.startsWith(prefix)) ?? [];
  // Two cases need no special host. In GovCloud the standard hosts are FIPS hosts, except for Secrets Manager. And in
  // most regions the standard hosts of Secrets Manager already answer on IPv6.
  const isFipsAlready = region.startsWith('us-gov-') && service !== 'secretsmanager' && !dualStack;
  const isDualAlready = service === 'secretsmanager' && (!partition || (partition === 'cn-' && !fips));
  return `https://${service}${fips && !isFipsAlready ? '-fips' : ''}.${region}.${dualStack && !isDualAlready ? dual : plain}`;
}

export const regionFromEnvironment = (): string | undefined =>
  process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined;

/** DynamoDB's URL, or undefined if the environment gives none. The first real call then throws a clear error. */
export function tableUrl(): URL | undefined {
  const region = regionFromEnvironment();
  const endpoint = region && resolveEndpoint('dynamodb', region);
  return endpoint && URL.canParse(endpoint) ? new URL(endpoint) : undefined;
}
