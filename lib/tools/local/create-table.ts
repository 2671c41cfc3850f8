import { setTimeout as sleep } from 'node:timers/promises';
import { CreateTableCommand, DescribeTableCommand, type DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { KeygateError } from '../../base/errors';
import { keyTableDefinition } from './table-definition';

const MAX_POLLS = 200;
const POLL_INTERVAL_MS = 10;

/** Makes a table with the construct's layout, unless it is there, and waits until it can be used. */
export async function createKeyTable(client: DynamoDBClient, TableName: string): Promise<void> {
  await client.send(new CreateTableCommand(keyTableDefinition(TableName))).catch((error: Error) => {
    if (error.name !== 'ResourceInUseException') throw error;
  });
  let status: string | undefined;
  for (let polls = 0; polls < MAX_POLLS; polls++) {
    status = (await client.send(new DescribeTableCommand({ TableName }))).Table?.TableStatus;
    if (status === 'ACTIVE') return;
    await sleep(POLL_INTERVAL_MS);
  }
  throw new KeygateError('unavailable', `The table ${TableName} is still ${status}, and cannot be used`);
}
