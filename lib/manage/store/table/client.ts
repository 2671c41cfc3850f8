import type { DynamoDBClientConfig } from '@aws-sdk/client-dynamodb';

/** Left alone, the SDK waits for ever, and a bulk import needs more tries while a new table scales up. */
export const CLIENT_DEFAULTS = {
  maxAttempts: 5,
  requestHandler: { connectionTimeout: 5000, requestTimeout: 15_000, throwOnRequestTimeout: true },
} satisfies DynamoDBClientConfig;
