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
   * @example
   * ```ts
   * new Keygate(stack, 'Auth', { authenticators: { partner: { type: 'custom' } }, extensions: 'src/extensions.ts' });
   * ```
   */
  readonly extensions?: string;
  /**
   * Your own table, in the same account and region: partition key `id`, TTL attribute `ttl`, and an index `byOwner` on
   * `owner` and `createdAt`.
   * @default - a new on-demand table with point-in-time recovery
   * @example
   * ```ts
   * new Keygate(stack, 'Auth', { table: existingTable });
   * ```
   */
  readonly table?: ITable;
  /**
   * The KMS key that encrypts the table.
   * @default - a key that AWS owns, or that of your own table
   */
  readonly encryptionKey?: IKey;
  /**
   * The VPC to run the function in. From there it must reach DynamoDB, any secret store or identity provider that the
   * config names, and EventBridge if there are `notices`.
   * @default - no VPC
   * @example
   * ```ts
   * new Keygate(stack, 'Auth', { vpc, securityGroups: [securityGroup] });
   * ```
   */
  readonly vpc?: IVpc;
  /** @default - the VPC's private subnets */
  readonly vpcSubnets?: SubnetSelection;
  /** @default - a new security group */
  readonly securityGroups?: readonly ISecurityGroup[];
  /**
   * The function's memory in MB. Lambda gives more CPU with more memory, which shortens a cold start.
   * @default 512
   */
  readonly memorySize?: number;
  /**
   * How many instances of the function to keep warm.
   * @default - none
   * @example
   * ```ts
   * new Keygate(stack, 'Auth', { provisionedConcurrency: 2 });
   * ```
   */
  readonly provisionedConcurrency?: number;
  /**
   * Environment variables for your extensions. Anyone who can read the template can read them.
   * @default - none
   */
  readonly environment?: Readonly<Record<string, string>>;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /**
   * What happens to the table and the log group when they leave the stack.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * Adds a CloudWatch dashboard and saved log queries.
   * @default false
   */
  readonly dashboard?: boolean;
  /**
   * Adds `faultAlarm`, which goes off when callers get 500.
   * @default false
   * @example
   * ```ts
   * const auth = new Keygate(stack, 'Auth', { alarm: true });
   * auth.faultAlarm?.addAlarmAction(pageOnCall);
   * ```
   */
  readonly alarm?: boolean;
}

export interface KeygateProps extends KeygateConfig, InfrastructureProps {}
