// The key table as CloudFormation spells it. The construct, the packaged template, the Terraform module and the local table
// are all made from this.
import { EXPIRY_ATTRIBUTE, OWNER_INDEX, PARTITION_KEY } from './layout';

/** The part that DynamoDB's `CreateTable` takes too. */
export const TABLE_SCHEMA = {
  BillingMode: 'PAY_PER_REQUEST' as const,
  KeySchema: [{ AttributeName: PARTITION_KEY, KeyType: 'HASH' as const }],
  AttributeDefinitions: [PARTITION_KEY, OWNER_INDEX.partitionKey, OWNER_INDEX.sortKey].map((AttributeName) => ({
    AttributeName,
    AttributeType: 'S' as const,
  })),
  GlobalSecondaryIndexes: [
    {
      IndexName: OWNER_INDEX.name,
      KeySchema: [
        { AttributeName: OWNER_INDEX.partitionKey, KeyType: 'HASH' as const },
        { AttributeName: OWNER_INDEX.sortKey, KeyType: 'RANGE' as const },
      ],
      Projection: { ProjectionType: OWNER_INDEX.projection },
    },
  ],
};

export const TABLE_PROPERTIES = {
  ...TABLE_SCHEMA,
  TimeToLiveSpecification: { AttributeName: EXPIRY_ATTRIBUTE, Enabled: true },
  PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
};
