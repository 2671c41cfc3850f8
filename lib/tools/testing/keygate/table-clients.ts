// The two ways in which Keygate calls DynamoDB, each led to a table in memory.

import {
  BatchGetItemCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
} from '@aws-sdk/client-dynamodb';
import { Fault } from '../../../base/errors';
import { type AwsCall, CONDITION_FAILED } from '../../../runtime/aws/call';
import type { MemoryTable } from './memory-table';

/** For a gate, which calls no other service once its secrets and notices are taken care of. */
export const awsCallTo =
  (table: MemoryTable): AwsCall =>
  (_service, operation, input) =>
    table.call(operation, input).catch(({ name, message }: Error) => {
      throw new Fault(name === 'ConditionalCheckFailedException' ? CONDITION_FAILED : 'aws_error', message);
    });

/** By class, since a bundler may rename them. */
const OPERATIONS = new Map<unknown, string>([
  [BatchGetItemCommand, 'BatchGetItem'],
  [DeleteItemCommand, 'DeleteItem'],
  [GetItemCommand, 'GetItem'],
  [PutItemCommand, 'PutItem'],
  [QueryCommand, 'Query'],
  [ScanCommand, 'Scan'],
]);

/**
 * For `KeyStore`, which asks a client only to `send`. A real one would read the user's AWS variables and profile, and
 * on Node 20 print a warning in every test file.
 */
export function clientFor(table: MemoryTable, beforeEach: () => Promise<void>): DynamoDBClient {
  async function send(command: { readonly input: object }) {
    const operation = OPERATIONS.get(command.constructor);
    if (!operation) throw new Error(`The test's table does not take ${command.constructor.name}`);
    await beforeEach();
    return table.call(operation, command.input);
  }
  return { send } as unknown as DynamoDBClient;
}
