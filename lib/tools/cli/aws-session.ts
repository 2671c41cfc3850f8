import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { KeygateError } from '../../base/errors';
import type { DeploymentFacts } from '../../config/deployment/facts';
import { OUTPUTS } from '../../config/deployment/names';
import { CLIENT_DEFAULTS } from '../../manage/store/client';

export interface AwsOptions {
  readonly region?: string;
  readonly profile?: string;
  readonly endpointUrl?: string;
}

export const clientConfig = ({ region, profile, endpointUrl }: AwsOptions) => ({
  ...CLIENT_DEFAULTS,
  // The JavaScript SDK alone ignores this variable, which other AWS tools read.
  region: region ?? (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined),
  profile,
  endpoint: endpointUrl,
});

export const dynamoClient = (options: AwsOptions): DynamoDBClient => new DynamoDBClient(clientConfig(options));

/** The key table of a deployed stack, and the facts of each Keygate on it. */
export async function readStack(
  stackName: string,
  options: AwsOptions,
): Promise<{ tableName: string; deployed: DeploymentFacts[] }> {
  const { CloudFormationClient, DescribeStacksCommand } = await import('@aws-sdk/client-cloudformation');
  const client = new CloudFormationClient(clientConfig(options));
  const { Stacks = [] } = await client
    .send(new DescribeStacksCommand({ StackName: stackName }))
    .catch(async (error: Error) => {
      if (error.name !== 'ValidationError') throw error;
      throw new KeygateError(
        'not_found',
        `There is no stack ${stackName} in ${await client.config.region()}; check --stack, --region and --profile`,
      );
    });
  const valuesOf = (id: string) =>
    (Stacks[0]?.Outputs ?? [])
      .filter(({ OutputKey = '' }) => new RegExp(`${id}([0-9A-F]{8})?$`).test(OutputKey))
      .map(({ OutputValue = '' }) => OutputValue);

  const [tableName, ...others] = new Set(valuesOf(OUTPUTS.table));
  if (!tableName) {
    throw new KeygateError(
      'not_found',
      `The stack ${stackName} has no Keygate; name the stack that does, or pass --table`,
    );
  }
  if (others.length > 0) {
    throw new KeygateError(
      'conflict',
      `The stack ${stackName} has several key tables; pass --table with one of ${[tableName, ...others].join(', ')}`,
    );
  }
  const facts = valuesOf(OUTPUTS.facts).map((json) => JSON.parse(json) as DeploymentFacts);
  // The first release gave only this bound.
  const bounds = valuesOf(OUTPUTS.revocationSeconds).map(Number);
  const earlier = bounds.map((seconds) => ({
    revocationSeconds: seconds,
    unannouncedSeconds: seconds,
    readsOwners: false,
  }));
  return { tableName, deployed: facts.length > 0 ? facts : earlier };
}

/** The caller's ARN, for a key's history. Undefined where the table is not AWS's, or STS does not say. */
export async function callerArn(options: AwsOptions): Promise<string | undefined> {
  if (options.endpointUrl || process.env.AWS_ENDPOINT_URL || process.env.AWS_ENDPOINT_URL_DYNAMODB) {
    if (!process.env.AWS_ENDPOINT_URL_STS) return undefined;
  }
  const { GetCallerIdentityCommand, STSClient } = await import('@aws-sdk/client-sts');
  const client = new STSClient({ ...clientConfig(options), endpoint: undefined, maxAttempts: 1 });
  return client.send(new GetCallerIdentityCommand({}), { abortSignal: AbortSignal.timeout(3000) }).then(
    ({ Arn }) => Arn,
    () => undefined,
  );
}
