import { Fault } from '../../base/errors';
import type { JsonObject } from '../../base/json';
import { itemKey } from '../../table/layout';
import type { AwsCall, CallOptions } from './call';

/** A call to DynamoDB, with the table's name filled in. */
export type TableCall = (operation: string, input: JsonObject, options: CallOptions) => Promise<JsonObject>;

export function tableCall(aws: AwsCall, tableName: string | undefined): TableCall {
  return async (operation, input, options) => {
    if (!tableName) throw new Fault('misconfigured', "Set KEYGATE_TABLE to the key table's name");
    return aws('dynamodb', operation, { TableName: tableName, ...input }, options);
  };
}

/** Reads an item with strong consistency. Returns undefined if there is no such item. */
export async function readItem(table: TableCall, id: string, deadline: number, attempts?: number): Promise<unknown> {
  const reply = await table('GetItem', { Key: itemKey(id), ConsistentRead: true }, { deadline, attempts });
  if ('Item' in reply) return reply.Item;
  if (Object.keys(reply).length === 0) return undefined;
  throw new Fault('bad_reply', 'DynamoDB answered GetItem with neither an item nor its absence');
}
