import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CLIENT_DEFAULTS } from '../../manage/store/table/client';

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
