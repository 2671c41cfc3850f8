import {
  type AttributeValue,
  BatchGetItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  type PutItemCommandInput,
  QueryCommand,
  ScanCommand,
} from '@aws-sdk/client-dynamodb';
import { batchesOf } from '../../../base/batches';
import { KeygateError } from '../../../base/errors';
import { toItem } from '../../../table/item';
import { itemKey, OWNER_INDEX, PARTITION_KEY } from '../../../table/layout';
import { backOff, MAX_TRIES } from './retry';

/** The most that one BatchGetItem takes. */
export const BATCH_SIZE = 100;

export type StoredItem = Record<string, AttributeValue>;

export interface ItemPage {
  readonly items: readonly StoredItem[];
  /** Where the next page starts, if there may be one. */
  readonly next?: StoredItem;
}

export type ReadPage = (start?: StoredItem, limit?: number) => Promise<ItemPage>;

interface SegmentScan {
  readonly attributes: readonly string[];
  /** Keeps only the items that have at least one of these, which must be among `attributes`. */
  readonly withAnyOf?: readonly string[];
  readonly segment: number;
  readonly segments: number;
  readonly abortSignal?: AbortSignal;
}

export const idOfItem = (item: StoredItem): string => item[PARTITION_KEY]?.S ?? '';

/**
 * Reads and writes the table's raw items with the AWS SDK, using only the five actions that `grantManageKeys` allows.
 */
export class Items {
  constructor(
    private readonly client: DynamoDBClient,
    readonly tableName: string,
    /** Ends `get`, `put` and `replace` early. */
    private readonly abortSignal?: AbortSignal,
  ) {}

  async get(id: string): Promise<StoredItem | undefined> {
    const read = new GetItemCommand({ TableName: this.tableName, Key: itemKey(id), ConsistentRead: true });
    return (await this.client.send(read, { abortSignal: this.abortSignal })).Item;
  }

  async getMany(ids: readonly string[]): Promise<Map<string, StoredItem>> {
    const found = new Map<string, StoredItem>();
    let keys: StoredItem[] = ids.map(itemKey);
    for (let tries = 0; keys.length > 0; tries++) {
      if (tries === MAX_TRIES) {
        throw new KeygateError('unavailable', 'DynamoDB keeps throttling reads; try again later');
      }
      if (tries > 0) await backOff(tries);
      const request = new BatchGetItemCommand({
        RequestItems: { [this.tableName]: { Keys: keys, ConsistentRead: true } },
      });
      const { Responses = {}, UnprocessedKeys = {} } = await this.client.send(request);
      for (const item of Object.values(Responses).flat()) found.set(idOfItem(item), item);
      keys = Object.values(UnprocessedKeys).flatMap(({ Keys = [] }) => Keys);
    }
    return found;
  }

  async put(record: object, condition: Partial<PutItemCommandInput> = {}): Promise<void> {
    const write = new PutItemCommand({ TableName: this.tableName, Item: toItem(record), ...condition });
    await this.client.send(write, { abortSignal: this.abortSignal });
  }

  /** Returns false if the stored record is no longer `previous`. */
  async replace(previous: { readonly revision: number | string } | undefined, next: object): Promise<boolean> {
    const condition = previous
      ? {
          ConditionExpression: 'revision = :revision',
          ExpressionAttributeValues: toItem({ ':revision': previous.revision }),
        }
      : { ConditionExpression: `attribute_not_exists(${PARTITION_KEY})` };
    try {
      await this.put(next, condition);
      return true;
    } catch (error) {
      if ((error as Error).name === 'ConditionalCheckFailedException') return false;
      throw error;
    }
  }

  /**
   * Reads a page of the items whose ids start with one of `prefixes`. `limit` also counts the items that are filtered
   * out.
   */
  async scan(prefixes: readonly string[], start?: StoredItem, limit?: number): Promise<ItemPage> {
    const { Items: items = [], LastEvaluatedKey: next } = await this.client.send(
      new ScanCommand({
        TableName: this.tableName,
        ConsistentRead: true,
        FilterExpression: prefixes.map((_, i) => `begins_with(${PARTITION_KEY}, :${i})`).join(' OR '),
        ExpressionAttributeValues: toItem(Object.fromEntries(prefixes.map((prefix, i) => [`:${i}`, prefix]))),
        ExclusiveStartKey: start,
        Limit: limit,
      }),
    );
    return { items, next };
  }

  /** Reads a page of one segment of a parallel scan. The read is eventually consistent, which halves its price. */
  async scanSegment(
    { attributes, withAnyOf, segment, segments, abortSignal }: SegmentScan,
    start?: StoredItem,
  ): Promise<ItemPage> {
    const names = Object.fromEntries(attributes.map((name, i) => [`#${i}`, name]));
    const { Items: items = [], LastEvaluatedKey: next } = await this.client.send(
      new ScanCommand({
        TableName: this.tableName,
        ProjectionExpression: Object.keys(names).join(','),
        FilterExpression: withAnyOf?.map((name) => `attribute_exists(#${attributes.indexOf(name)})`).join(' OR '),
        ExpressionAttributeNames: names,
        Segment: segment,
        TotalSegments: segments,
        ExclusiveStartKey: start,
      }),
      { abortSignal },
    );
    return { items, next };
  }

  /** Reads a page of the items that the owner index lists under `owner`, oldest first. */
  async ownedBy(owner: string, start?: StoredItem, limit = BATCH_SIZE): Promise<ItemPage> {
    const { Items: entries = [], LastEvaluatedKey: next } = await this.client.send(
      new QueryCommand({
        TableName: this.tableName,
        IndexName: OWNER_INDEX.name,
        KeyConditionExpression: '#owner = :owner',
        ExpressionAttributeNames: { '#owner': OWNER_INDEX.partitionKey },
        ExpressionAttributeValues: toItem({ ':owner': owner }),
        ExclusiveStartKey: start,
        Limit: limit,
      }),
    );
    const ids = entries.map(idOfItem);
    const found = await this.getMany(ids);
    const items = ids.map((id) => found.get(id)).filter((item) => item !== undefined);
    // The index lags, so drop any item that has since moved to another owner.
    return { items: items.filter((item) => item[OWNER_INDEX.partitionKey]?.S === owner), next };
  }
}

/** Yields the items of every page, in batches that fit `getMany`. */
export const allBatches = (read: ReadPage): AsyncIterable<StoredItem[]> => batchesOf(allItems(read), BATCH_SIZE);

/** The SDK's paginators cannot be used here, since they refuse a client from the user's own copy of the SDK. */
async function* allItems(read: ReadPage): AsyncIterable<StoredItem> {
  let start: StoredItem | undefined;
  do {
    const { items, next } = await read(start);
    yield* items;
    start = next;
  } while (start);
}
