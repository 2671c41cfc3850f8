import type { CreateTableCommandInput } from '@aws-sdk/client-dynamodb';
import { OWNER_INDEX, PARTITION_KEY } from '../../table/layout';

/** The input of CreateTable for a table with the construct's layout. */
export function keyTableDefinition(TableName: string): CreateTableCommandInput {
  const { name, partitionKey, sortKey } = OWNER_INDEX;
  return {
    TableName,
    BillingMode: 'PAY_PER_REQUEST',
    KeySchema: [{ AttributeName: PARTITION_KEY, KeyType: 'HASH' }],
    AttributeDefinitions: [PARTITION_KEY, partitionKey, sortKey].map((AttributeName) => ({
      AttributeName,
      AttributeType: 'S',
    })),
    GlobalSecondaryIndexes: [
      {
        IndexName: name,
        KeySchema: [
          { AttributeName: partitionKey, KeyType: 'HASH' },
          { AttributeName: sortKey, KeyType: 'RANGE' },
        ],
        Projection: { ProjectionType: 'KEYS_ONLY' },
      },
    ],
  };
}
