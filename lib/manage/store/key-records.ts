import { setTimeout as sleep } from 'node:timers/promises';
import {
  type AttributeValue,
  BatchGetItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  paginateQuery,
  paginateScan,
} from '@aws-sdk/client-dynamodb';
import { batchesOf } from '../../base/batches';
import { KeygateError } from '../../base/errors';
import { recordIn, toItem } from '../../table/item';
import { isKeyId } from '../../table/key-format';
import type { KeyRecord } from '../../table/key-record';
import { itemKey, lastUseId, OWNER_INDEX, PARTITION_KEY } from '../../table/layout';

/** The most that one BatchGetItem takes. */
export const BATCH_SIZE = 100;
const MAX_TRIES = 40;

type StoredItem = Record<string, AttributeValue>;

/** Reads and writes records through the AWS SDK. */
export class KeyRecords {
  constructor(
    private readonly client: DynamoDBClient,
    private readonly name: string,
  ) {}

  async get(id: string): Promise<KeyRecord | undefined> {
    const { Item } = await this.client.send(
      new GetItemCommand({ TableName: this.name, Key: itemKey(id), ConsistentRead: true }),
    );
    return Item && recordIn(Item, id);
  }

  async require(id: string): Promise<KeyRecord> {
    const record = await this.get(id);
    if (!record) {
      throw new KeygateError(
        'not_found',
        `The table ${this.name} has no such key; \`keygate keys list\` shows the ids`,
      );
    }
    return record;
  }

  async getMany(ids: readonly string[]): Promise<Map<string, KeyRecord>> {
    const items = await this.items(ids);
    return new Map([...items].map(([id, item]) => [id, recordIn(item, id)]));
  }

  /** Applies `edit` to the latest record, and again if another writer gets in first. */
  async change(id: string, edit: (record: KeyRecord) => KeyRecord): Promise<KeyRecord> {
    return this.untilWritten(async () => {
      const record = await this.require(id);
      const next = edit(record);
      return next === record || (await this.replace(record, next)) ? next : undefined;
    });
  }

  /** Repeats an attempt that gives undefined, with growing pauses. */
  async untilWritten<T>(attempt: (isFirst: boolean) => Promise<T | undefined>): Promise<T> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const result = await attempt(tries === 0);
      if (result !== undefined) return result;
      await pause(tries);
    }
    throw new KeygateError('conflict', 'Other writers kept changing the key, so this change was not made; try again');
  }

  /** False if the stored record is no longer `previous`. */
  async replace(previous: KeyRecord | undefined, next: KeyRecord): Promise<boolean> {
    const condition = previous
      ? {
          ConditionExpression: 'revision = :revision',
          ExpressionAttributeValues: toItem({ ':revision': previous.revision }),
        }
      : { ConditionExpression: `attribute_not_exists(${PARTITION_KEY})` };
    try {
      await this.client.send(new PutItemCommand({ TableName: this.name, Item: toItem(next), ...condition }));
      return true;
    } catch (error) {
      if ((error as Error).name === 'ConditionalCheckFailedException') return false;
      throw error;
    }
  }

  /** Every record, or one owner's, in batches. */
  async *pages(owner?: string): AsyncIterable<KeyRecord[]> {
    yield* batchesOf(owner === undefined ? this.scan() : this.ownedBy(owner), BATCH_SIZE);
  }

  async lastUses(ids: readonly string[]): Promise<Map<string, string | undefined>> {
    const items = await this.items(ids.map(lastUseId));
    return new Map(ids.map((id) => [id, items.get(lastUseId(id))?.lastUsedAt?.S]));
  }

  async restoreLastUse(id: string, lastUsedAt: string): Promise<void> {
    await this.client.send(
      new PutItemCommand({ TableName: this.name, Item: toItem({ [PARTITION_KEY]: lastUseId(id), lastUsedAt }) }),
    );
  }

  private async *scan(): AsyncIterable<KeyRecord> {
    for await (const { Items = [] } of paginateScan(
      { client: this.client },
      { TableName: this.name, ConsistentRead: true },
    )) {
      for (const item of Items) if (isKeyId(idOf(item))) yield recordIn(item, idOf(item));
    }
  }

  private async *ownedBy(owner: string): AsyncIterable<KeyRecord> {
    const query = {
      TableName: this.name,
      IndexName: OWNER_INDEX.name,
      KeyConditionExpression: '#owner = :owner',
      ExpressionAttributeNames: { '#owner': OWNER_INDEX.partitionKey },
      ExpressionAttributeValues: toItem({ ':owner': owner }),
    };
    for await (const { Items = [] } of paginateQuery({ client: this.client, pageSize: BATCH_SIZE }, query)) {
      const ids = Items.map(idOf).filter(isKeyId);
      const records = await this.getMany(ids);
      // The index lags, so the item has the last word on its owner.
      yield* ids.flatMap((id) => records.get(id) ?? []).filter((record) => record.owner === owner);
    }
  }

  private async items(ids: readonly string[]): Promise<Map<string, StoredItem>> {
    const found = new Map<string, StoredItem>();
    let keys: StoredItem[] = ids.map(itemKey);
    for (let tries = 0; keys.length > 0; tries++) {
      if (tries === MAX_TRIES) {
        throw new KeygateError('unavailable', 'DynamoDB keeps throttling reads; try again later');
      }
      if (tries > 0) await pause(tries);
      const request = new BatchGetItemCommand({ RequestItems: { [this.name]: { Keys: keys, ConsistentRead: true } } });
      const { Responses = {}, UnprocessedKeys = {} } = await this.client.send(request);
      for (const item of Object.values(Responses).flat()) found.set(idOf(item), item);
      keys = Object.values(UnprocessedKeys).flatMap(({ Keys = [] }) => Keys);
    }
    return found;
  }
}

const idOf = (item: StoredItem): string => item[PARTITION_KEY]?.S ?? '';

const pause = (tries: number): Promise<void> => sleep(Math.random() * Math.min(500, 10 * 2 ** tries));
