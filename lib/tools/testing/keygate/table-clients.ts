// Connects Keygate's two ways of calling DynamoDB, the gate's and `KeyStore`'s, to a table in memory.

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

/**
 * Sends all of a gate's AWS calls to the table. A test handles secrets and notices itself, so only DynamoDB is left.
 */
export const createTableAwsCall =
  (table: MemoryTable): AwsCall =>
  (_service, operation, input) =>
    table.call(operation, input).catch(({ name, message }: Error) => {
      throw new Fault(name === 'ConditionalCheckFailedException' ? CONDITION_FAILED : 'aws_error', message);
    });

/** Operations are looked up by the command's class and not by its name, since a bundler may rename classes. */
const OPERATIONS = new Map<unknown, string>([
  [BatchGetItemCommand, 'BatchGetItem'],
  [DeleteItemCommand, 'DeleteItem'],
  [GetItemCommand, 'GetItem'],
  [PutItemCommand, 'PutItem'],
  [QueryCommand, 'Query'],
  [ScanCommand, 'Scan'],
]);

/**
 * A client for `KeyStore`, which only calls `send`. A real client would read the user's AWS variables and profile, and
 * on Node 20 would print a warning in every test file.
 */
export function createTableClient(table: MemoryTable, beforeEach: () => Promise<void>): DynamoDBClient {
  async function send(command: { readonly input: object }) {
    const operation = OPERATIONS.get(command.constructor);
    if (!operation) throw new Error(`The test's table does not take ${command.constructor.name}`);
    await beforeEach();
    return table.call(operation, command.input);
  }
  return { send } as unknown as DynamoDBClient;
}
