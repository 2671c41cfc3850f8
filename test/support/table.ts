import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { DynamoDBClient, PutItemCommand, ScanCommand } from '@aws-sdk/client-dynamodb';
import { KeyStore } from '../../lib/manage';
import { createKeyTable } from '../../lib/tools/local/create-table';
import { cleanUp } from './clean-up';
import { faultyProxy } from './servers';

let dynamo;
let tables = 0;

// Dynalite gets a thread of its own, since it is much slower inside the context that jest makes for a test file.
async function startDynalite() {
  const thread = new Worker(join(__dirname, 'dynalite-thread.js'));
  cleanUp(() => thread.terminate());
  const [port] = await once(thread, 'message');
  return `http://127.0.0.1:${port}`;
}

export function dynamoUrl() {
  dynamo ??= startDynalite();
  return dynamo;
}

export function clientFor(endpoint, options = {}) {
  const client = new DynamoDBClient({ endpoint, ...options });
  cleanUp(() => client.destroy());
  return client;
}

/** An empty key table on dynalite, with a store on it and a proxy in front of it. */
export async function newTable() {
  const endpoint = await dynamoUrl();
  const client = clientFor(endpoint);
  const tableName = `keys-${++tables}`;
  await createKeyTable(client, tableName);
  return {
    endpoint,
    client,
    tableName,
    store: new KeyStore({ tableName, client, actor: 'test' }),
    proxy: await faultyProxy(endpoint),
    items: async (prefix = /^(?!changes$)/) =>
      (await client.send(new ScanCommand({ TableName: tableName }))).Items.filter(({ id }) => prefix.test(id.S)),
    put: (Item) => client.send(new PutItemCommand({ TableName: tableName, Item })),
  };
}

export async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}
