import type { RemovalPolicy } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { KeygateConfig } from '../config/types';

export interface InfrastructureProps {
  /**
   * The path of a module whose default export is an `Extensions` object. It is bundled at synth time.
   * @default - none
   */
  readonly extensions?: string;
  /**
   * Your own table, in the same account and region: partition key `id`, TTL attribute `ttl`,
   * and an index `byOwner` on `owner` and `createdAt`.
   * @default - a new on-demand table with point-in-time recovery
   */
  readonly table?: ITable;
  /**
   * The KMS key that encrypts the table.
   * @default - a key that AWS owns, or that of your own table
   */
  readonly encryptionKey?: IKey;
  /**
   * It must reach DynamoDB, any secret store or identity provider that the config names, and EventBridge for `notices`.
   * @default - no VPC
   */
  readonly vpc?: IVpc;
  /** @default - the VPC's private subnets */
  readonly vpcSubnets?: SubnetSelection;
  /** @default - a new security group */
  readonly securityGroups?: readonly ISecurityGroup[];
  /**
   * In MB. Lambda's CPU grows with it, and shortens a cold start.
   * @default 512
   */
  readonly memorySize?: number;
  /**
   * Instances to keep warm.
   * @default - none
   */
  readonly provisionedConcurrency?: number;
  /**
   * Variables for extensions. They stand readable in the template.
   * @default - none
   */
  readonly environment?: Readonly<Record<string, string>>;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /**
   * For the table and the log group.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * Adds a CloudWatch dashboard.
   * @default false
   */
  readonly dashboard?: boolean;
  /**
   * Adds `faultAlarm`.
   * @default false
   */
  readonly alarm?: boolean;
}

export interface KeygateProps extends KeygateConfig, InfrastructureProps {}
