import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { type Command, Option } from 'commander';
import { codeOf, KeygateError } from '../../base/errors';
import { readConfigFile } from '../../config/config-file';
import { revocationSeconds, withDefaults } from '../../config/defaults';
import { KeyStore } from '../../manage/store/key-store';
import { type AwsOptions, callerArn, dynamoClient, readStack } from './aws-session';
import { explainFailure, usageError } from './failure';

export interface TableOptions extends AwsOptions {
  readonly table?: string;
  readonly stack?: string;
  readonly local?: boolean;
  readonly config?: string;
  readonly json?: boolean;
}

export interface KeysOptions extends TableOptions {
  readonly actor?: string;
}

export interface Connection {
  readonly tableName: string;
  readonly client: DynamoDBClient;
  readonly endpoint?: string;
  readonly revocationSeconds?: number;
  close(): Promise<void> | void;
}

export function withTableOptions(command: Command): Command {
  return command
    .addOption(new Option('--table <name>', 'the key table (default: KEYGATE_TABLE)').conflicts(['stack', 'local']))
    .addOption(new Option('--stack <name>', "find the table in this stack's outputs").conflicts('local'))
    .option('--local', 'use the table of `keygate dev` in this folder')
    .option('--region <region>', 'the AWS region')
    .option('--profile <name>', 'the AWS profile')
    .option('--endpoint-url <url>', 'another endpoint than that of AWS')
    .option('--config <file>', "the authorizer's config, as JSON")
    .option('--json', 'print one JSON value');
}

export const namesTable = ({ table, stack, local }: TableOptions): boolean =>
  Boolean(table ?? stack ?? local ?? process.env.KEYGATE_TABLE);

/** Runs `work` against the table that the options name, and turns the SDK's errors into one line. */
export async function withTable<T>(options: TableOptions, work: (connection: Connection) => Promise<T>): Promise<T> {
  if (!namesTable(options)) {
    throw usageError('No table is named; pass --table, --stack or --local, or set KEYGATE_TABLE');
  }
  let connection: Connection | undefined;
  try {
    connection = await connect(options);
    return await work(connection);
  } catch (error) {
    if (error instanceof KeygateError || codeOf(error) === 'EPIPE') throw error;
    const region = await (async () => (connection?.client ?? dynamoClient(options)).config.region())().catch(
      () => options.region,
    );
    throw new KeygateError('unavailable', explainFailure(error, { tableName: connection?.tableName, region }), {
      cause: error,
    });
  } finally {
    await connection?.close();
  }
}

export const readKeys = <T>(options: KeysOptions, work: (store: KeyStore) => Promise<T>): Promise<T> =>
  withTable(options, ({ tableName, client }) => work(new KeyStore({ tableName, client })));

/** `effect` is a sentence on how soon the authorizer will see the change. */
export function changeKeys<T>(
  options: KeysOptions & { readonly plan?: string | false },
  work: (store: KeyStore, effect: string) => Promise<T>,
): Promise<T> {
  const settings = options.config === undefined ? undefined : withDefaults(readConfigFile(options.config));
  if (settings && options.plan && !Object.hasOwn(settings.plans, options.plan)) {
    throw usageError(`${options.config} has no such plan, so the key would get 500; add it there, or correct --plan`);
  }
  return withTable(options, async ({ tableName, client, revocationSeconds: deployed }) => {
    const actor = options.actor ?? (options.local ? undefined : await callerArn(options));
    const seconds = deployed ?? (settings && revocationSeconds(settings));
    const bound =
      seconds === undefined
        ? 'cache.memorySeconds + cache.gatewaySeconds (5 seconds by default)'
        : `${seconds} seconds`;
    return work(new KeyStore({ tableName, client, actor }), `This takes effect within ${bound}.`);
  });
}

async function connect(options: TableOptions): Promise<Connection> {
  if (options.local) return (await import('../local/local-table')).openLocalTable(false);
  const found = options.stack
    ? await readStack(options.stack, options)
    : { tableName: options.table ?? process.env.KEYGATE_TABLE ?? '' };
  const client = dynamoClient(options);
  return { ...found, client, endpoint: options.endpointUrl, close: () => client.destroy() };
}
