import { RemovalPolicy, Stack } from 'aws-cdk-lib';
import {
  AttributeType,
  BillingMode,
  type CfnTable,
  type ITable,
  ProjectionType,
  Table,
  TableEncryption,
} from 'aws-cdk-lib/aws-dynamodb';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Construct } from 'constructs';
import { configError } from '../config/parse';
import { EXPIRY_ATTRIBUTE, OWNER_INDEX, PARTITION_KEY, USAGE_PREFIX } from '../table/layout';
import type { InfrastructureProps } from './props';

/** The key table, and who may do what to it. */
export class Storage {
  readonly table: ITable;
  private readonly encryptionKey?: IKey;

  constructor(scope: Construct, props: InfrastructureProps) {
    if (props.table) checkOwnTable(props.table);
    this.table = props.table ?? newTable(scope, props);
    this.encryptionKey = props.encryptionKey ?? this.table.encryptionKey;
  }

  /** Reads items, and writes usage items alone: it can never mint or change a key or an owner. */
  grantAuthorizer(grantee: IGrantable): Grant {
    const resourceArns = [this.table.tableArn];
    this.encryptionKey?.grantDecrypt(grantee);
    const reads = Grant.addToPrincipal({ grantee, resourceArns, actions: ['dynamodb:GetItem'] });
    const writes = Grant.addToPrincipal({
      grantee,
      resourceArns,
      actions: ['dynamodb:UpdateItem'],
      conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': [`${USAGE_PREFIX}*`] } },
    });
    return reads.combine(writes);
  }

  grantManage(grantee: IGrantable): Grant {
    const { tableArn } = this.table;
    this.encryptionKey?.grantDecrypt(grantee);
    return Grant.addToPrincipal({
      grantee,
      resourceArns: [tableArn, `${tableArn}/index/${OWNER_INDEX.name}`],
      actions: ['GetItem', 'BatchGetItem', 'Query', 'Scan', 'PutItem'].map((action) => `dynamodb:${action}`),
    });
  }
}

function newTable(
  scope: Construct,
  { encryptionKey, removalPolicy = RemovalPolicy.RETAIN }: InfrastructureProps,
): ITable {
  const text = (name: string) => ({ name, type: AttributeType.STRING });
  // This id is part of the contract: another one would replace the table, and with it every key.
  const table = new Table(scope, 'Table', {
    partitionKey: text(PARTITION_KEY),
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    timeToLiveAttribute: EXPIRY_ATTRIBUTE,
    removalPolicy,
    ...(encryptionKey && { encryption: TableEncryption.CUSTOMER_MANAGED, encryptionKey }),
  });
  table.addGlobalSecondaryIndex({
    indexName: OWNER_INDEX.name,
    partitionKey: text(OWNER_INDEX.partitionKey),
    sortKey: text(OWNER_INDEX.sortKey),
    projectionType: ProjectionType.KEYS_ONLY,
  });
  return table;
}

/** An imported table does not tell its schema, and passes. */
function checkOwnTable(table: ITable): void {
  const { keySchema } = (table.node.defaultChild ?? {}) as Partial<CfnTable>;
  const keys: unknown = Stack.of(table).resolve(keySchema);
  if (Array.isArray(keys) && keys.map(({ attributeName }) => attributeName).join() !== PARTITION_KEY) {
    throw configError([
      `table must have the partition key "${PARTITION_KEY}" and no sort key; change it, or leave the prop out`,
    ]);
  }
}
