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
import type { Statement } from '../config/deployment/statements';
import { configError } from '../config/parse';
import { allowOnItems, buildAuthorizerStatements, buildExpiryStatements } from '../table/access';
import { CHANGES_ID } from '../table/change-log';
import { TABLE_PROPERTIES } from '../table/definition';
import {
  ERASABLE_PREFIXES,
  EXPIRY_ATTRIBUTE,
  KEY_PREFIX,
  lastUseId,
  OWNER_INDEX,
  OWNER_PREFIX,
  PARTITION_KEY,
  SLOTS_PREFIX,
  usageId,
} from '../table/layout';
import { grantStatement, grantStatements } from './grants';
import type { InfrastructureProps } from './props';

const READS = ['GetItem', 'BatchGetItem', 'Query', 'Scan'];

/** The key table, and who may do what to it. */
export class Storage {
  readonly table: ITable;
  private readonly encryptionKey?: IKey;

  constructor(scope: Construct, props: InfrastructureProps) {
    if (props.table) checkOwnTable(props.table);
    this.table = props.table ?? createTable(scope, props);
    this.encryptionKey = props.encryptionKey ?? this.table.encryptionKey;
  }

  /** `others` are granted along with it. */
  grantAuthorizer(grantee: IGrantable, others: readonly Statement[]): Grant {
    this.encryptionKey?.grantDecrypt(grantee);
    return grantStatements(grantee, [...buildAuthorizerStatements(this.table.tableArn), ...others]);
  }

  /**
   * Lets the grantee update usage items, and read them to learn whether a write landed. A notice of low credits also
   * needs to read the owner. `others` are granted along with it.
   */
  grantSettle(grantee: IGrantable, readsOwners: boolean, others: readonly Statement[]): Grant {
    const { tableArn } = this.table;
    this.encryptionKey?.grantDecrypt(grantee);
    return grantStatements(grantee, [
      allowOnItems(tableArn, 'GetItem', [usageId('*'), ...(readsOwners ? [`${OWNER_PREFIX}*`] : [])]),
      allowOnItems(tableArn, 'UpdateItem', [usageId('*')]),
      ...others,
    ]);
  }

  /** `others` are granted along with it. */
  grantExpiry(grantee: IGrantable, others: readonly Statement[]): Grant {
    this.encryptionKey?.grantDecrypt(grantee);
    return grantStatements(grantee, [...buildExpiryStatements(this.table.tableArn), ...others]);
  }

  /** Lets the grantee read everything, and write keys and owners. The only usage it may write is a key's last use. */
  grantConsole(grantee: IGrantable): void {
    this.grantActions(grantee, READS);
    this.grantOnItems(grantee, 'PutItem', [
      ...[KEY_PREFIX, OWNER_PREFIX, SLOTS_PREFIX].map((prefix) => `${prefix}*`),
      CHANGES_ID,
    ]);
    this.grantOnItems(grantee, 'UpdateItem', [lastUseId(`${KEY_PREFIX}*`)]);
  }

  grantManage(grantee: IGrantable): Grant {
    return this.grantActions(grantee, [...READS, 'PutItem']);
  }

  grantErase(grantee: IGrantable): Grant {
    const ids = ERASABLE_PREFIXES.map((prefix) => `${prefix}*`);
    return this.grantManage(grantee).combine(this.grantOnItems(grantee, 'DeleteItem', ids));
  }

  private grantOnItems(grantee: IGrantable, action: string, ids: readonly string[]): Grant {
    return grantStatement(grantee, allowOnItems(this.table.tableArn, action, ids));
  }

  private grantActions(grantee: IGrantable, actions: readonly string[]): Grant {
    const { tableArn } = this.table;
    this.encryptionKey?.grantDecrypt(grantee);
    return Grant.addToPrincipal({
      grantee,
      resourceArns: [tableArn, `${tableArn}/index/${OWNER_INDEX.name}`],
      actions: actions.map((action) => `dynamodb:${action}`),
    });
  }
}

function createTable(
  scope: Construct,
  { encryptionKey, removalPolicy = RemovalPolicy.RETAIN }: InfrastructureProps,
): ITable {
  const text = (name: string) => ({ name, type: AttributeType.STRING });
  // Never change this construct id: CloudFormation would replace the table, and every key would stop working.
  const table = new Table(scope, 'Table', {
    partitionKey: text(PARTITION_KEY),
    billingMode: BillingMode[TABLE_PROPERTIES.BillingMode],
    pointInTimeRecoverySpecification: {
      pointInTimeRecoveryEnabled: TABLE_PROPERTIES.PointInTimeRecoverySpecification.PointInTimeRecoveryEnabled,
    },
    timeToLiveAttribute: EXPIRY_ATTRIBUTE,
    removalPolicy,
    ...(encryptionKey && { encryption: TableEncryption.CUSTOMER_MANAGED, encryptionKey }),
  });
  table.addGlobalSecondaryIndex({
    indexName: OWNER_INDEX.name,
    partitionKey: text(OWNER_INDEX.partitionKey),
    sortKey: text(OWNER_INDEX.sortKey),
    projectionType: ProjectionType[OWNER_INDEX.projection],
  });
  return table;
}

/** Checks the key schema of the user's own table. An imported table has no schema to check, so it passes. */
function checkOwnTable(table: ITable): void {
  const { keySchema } = (table.node.defaultChild ?? {}) as Partial<CfnTable>;
  const keys: unknown = Stack.of(table).resolve(keySchema);
  if (Array.isArray(keys) && keys.map(({ attributeName }) => attributeName).join() !== PARTITION_KEY) {
    throw configError([
      `table must have the partition key "${PARTITION_KEY}" and no sort key; change it, or leave the prop out`,
    ]);
  }
}
