// The flags that name a key table, and the connection to that table.
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { type Command, Option } from 'commander';
import { codeOf, invalidInput, KeygateError } from '../../base/errors';
import type { Settings } from '../../config/defaults';
import type { DeploymentFacts } from '../../config/deployment/facts';
import { type AwsOptions, dynamoClient } from './aws-session';
import { type ConfigOptions, withConfigOptions } from './config-options';
import { readStack } from './read-stack';
import { explainFailure } from './terminal/failure';
import type { OutputOptions } from './terminal/output';

export interface TableOptions extends AwsOptions, ConfigOptions, OutputOptions {
  readonly table?: string;
  readonly stack?: string;
  readonly local?: boolean;
  /** Set by a command that keeps running, and so must let others use the local table meanwhile. */
  readonly sharesLocalTable?: boolean;
}

export interface KeysOptions extends TableOptions {
  readonly actor?: string;
}

export interface Connection {
  readonly tableName: string;
  readonly client: DynamoDBClient;
  readonly endpoint?: string;
  /** The facts of each Keygate on the table. Known with `--stack`, or with `--local` while `keygate dev` runs. */
  readonly deployed?: readonly DeploymentFacts[];
  /** The plans with their limits. Only a running `keygate dev` provides these. */
  readonly plans?: Settings['plans'];
  close(): Promise<void> | void;
}

export const withAwsOptions = (command: Command): Command =>
  command
    .option('--region <region>', 'the AWS region')
    .option('--profile <name>', 'the AWS profile')
    .option('--endpoint-url <url>', 'another endpoint than that of AWS')
    .option('--json', 'print one JSON value');

/** Adds the flags that name a table, without the flags that name a config. */
export const withTableChoice = (command: Command): Command =>
  withAwsOptions(
    command
      .addOption(new Option('--table <name>', 'the key table (default: KEYGATE_TABLE)').conflicts(['stack', 'local']))
      .addOption(new Option('--stack <name>', "find the table in this stack's outputs").conflicts('local'))
      .option('--local', 'use the table of `keygate dev` in this folder'),
  );

export const withTableOptions = (command: Command): Command => withConfigOptions(withTableChoice(command));

export const withActorOption = (command: Command): Command =>
  command.addOption(
    new Option('--actor <name>', 'who the history names (default: your AWS identity)').env('KEYGATE_ACTOR'),
  );

export const namesTable = ({ table, stack, local }: TableOptions): boolean =>
  Boolean(table ?? stack ?? local ?? process.env.KEYGATE_TABLE);

/** Runs `work` against the table that the options name, and turns the SDK's errors into one line. */
export async function withTable<T>(options: TableOptions, work: (connection: Connection) => Promise<T>): Promise<T> {
  if (!namesTable(options)) {
    throw invalidInput('No table is named; pass --table, --stack or --local, or set KEYGATE_TABLE');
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

async function connectLocally(shared: boolean): Promise<Connection> {
  const { LOCAL_FOLDER, openLocalTable } = await import('../local/local-table');
  const table = await openLocalTable(shared);
  const running = await (await import('../local/running-gateways')).runningGateways(LOCAL_FOLDER);
  if (running.length === 0) return table;
  const plans = running.find(({ facts }) => facts.readsOwners)?.plans;
  return { ...table, deployed: running.map(({ facts }) => facts), plans };
}

async function connect(options: TableOptions): Promise<Connection> {
  if (options.local) return connectLocally(options.sharesLocalTable ?? false);
  const found = options.stack
    ? await readStack(options.stack, options)
    : { tableName: options.table ?? process.env.KEYGATE_TABLE ?? '' };
  const client = dynamoClient(options);
  return { ...found, client, endpoint: options.endpointUrl, close: () => client.destroy() };
}
