import type { DynamoDBClientConfig } from '@aws-sdk/client-dynamodb';

/** By default the SDK has no timeout, and too few retries for a bulk import while a new table scales up. */
export const CLIENT_DEFAULTS = {
  maxAttempts: 5,
  requestHandler: { connectionTimeout: 5000, requestTimeout: 15_000, throwOnRequestTimeout: true },
} satisfies DynamoDBClientConfig;
