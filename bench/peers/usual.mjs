// The usual authorizer: the AWS SDK, and one GetItem per request.
import { hash } from 'node:crypto';
import { DynamoDBClient, GetItemCommand } from '@aws-sdk/client-dynamodb';
import { allow } from './policy.mjs';

const client = new DynamoDBClient({});

export async function handler(event) {
  const id = `key_${hash('sha256', event.headers['x-api-key']).slice(0, 24)}`;
  const { Item } = await client.send(
    new GetItemCommand({ TableName: process.env.KEYGATE_TABLE, Key: { id: { S: id } } }),
  );
  return allow(Item.owner.S, event);
}
