import { Fault } from '../../base/errors';
import type { JsonObject } from '../../base/json';
import type { AwsCall, CallOptions } from './call';

/** A call to DynamoDB, with the table's name filled in. */
export type TableCall = (operation: string, input: JsonObject, options: CallOptions) => Promise<JsonObject>;

export function tableCall(aws: AwsCall, tableName: string | undefined): TableCall {
  return async (operation, input, options) => {
    if (!tableName) throw new Fault('misconfigured', "Set KEYGATE_TABLE to the key table's name");
    return aws('dynamodb', operation, { TableName: tableName, ...input }, options);
  };
}
