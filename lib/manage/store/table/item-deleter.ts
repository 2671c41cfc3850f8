import { DeleteItemCommand, type DeleteItemCommandInput, type DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { allFinished } from '../../../base/batches';
import { KeygateError } from '../../../base/errors';
import { toItem } from '../../../table/item';
import { ERASABLE_PREFIXES, itemKey, OWNER_INDEX, PARTITION_KEY } from '../../../table/layout';

/**
 * Deletes items. It is separate because `DeleteItem` is the one action that `grantEraseOwners` adds to
 * `grantManageKeys`.
 */
export class ItemDeleter {
  constructor(
    private readonly client: DynamoDBClient,
    private readonly tableName: string,
  ) {}

  /** Throws unless the role may delete every kind of item. No item can meet the condition, so none is deleted. */
  async requirePermission(): Promise<void> {
    const never = {
      ConditionExpression: `attribute_exists(${PARTITION_KEY}) AND attribute_not_exists(${PARTITION_KEY})`,
    };
    try {
      await allFinished(ERASABLE_PREFIXES.map((prefix) => this.send(prefix, never)));
    } catch (error) {
      if (!(error as Error).name?.startsWith('AccessDenied')) throw error;
      throw new KeygateError(
        'unavailable',
        `This role may not delete from ${this.tableName} (dynamodb:DeleteItem), so nothing was changed; use a role that has grantEraseOwners`,
        { cause: error },
      );
    }
  }

  /** If `owner` is given, an item that has since moved to another owner is not deleted. */
  delete(id: string, owner?: string): Promise<void> {
    if (owner === undefined) return this.send(id);
    return this.send(id, {
      ConditionExpression: '#owner = :owner',
      ExpressionAttributeNames: { '#owner': OWNER_INDEX.partitionKey },
      ExpressionAttributeValues: toItem({ ':owner': owner }),
    });
  }

  private async send(id: string, condition: Partial<DeleteItemCommandInput> = {}): Promise<void> {
    try {
      await this.client.send(new DeleteItemCommand({ TableName: this.tableName, Key: itemKey(id), ...condition }));
    } catch (error) {
      if ((error as Error).name !== 'ConditionalCheckFailedException') throw error;
    }
  }
}
