import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CLIENT_DEFAULTS } from '../../manage/store/table/client';

export interface AwsOptions {
  readonly region?: string;
  readonly profile?: string;
  readonly endpointUrl?: string;
}

export const clientConfig = ({ region, profile, endpointUrl }: AwsOptions) => ({
  ...CLIENT_DEFAULTS,
  // Other AWS tools read AWS_DEFAULT_REGION, but the JavaScript SDK ignores it.
  region: region ?? (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined),
  profile,
  endpoint: endpointUrl,
});

export const dynamoClient = (options: AwsOptions): DynamoDBClient => new DynamoDBClient(clientConfig(options));

/**
 * Asks STS for the ARN of the user's credentials. Returns undefined if STS does not answer, or if a custom endpoint is
 * set for other services but not for STS.
 */
export async function fetchCallerArn(options: AwsOptions): Promise<string | undefined> {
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
