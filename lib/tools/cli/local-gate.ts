// Sets up a gate that runs on the user's computer, for `keygate dev` and `keygate explain`.
import { Fault } from '../../base/errors';
import type { KeygateConfig } from '../../config/types';
import type { Authentication } from '../../core/authentication';
import { type AwsCall, type AwsTarget, createAwsCall } from '../../runtime/aws/call';
import type { Overrides } from '../../runtime/gate';
import type { LogEntry } from '../../runtime/log/entries';
import type { ConfigSource } from '../source/config-source';
import { loadExtensions } from '../source/load-extensions';
import { requireInAuthenticators, requireInCalls } from '../source/require-values';
import { type AwsOptions, dynamoClient } from './aws-session';
import type { Connection } from './connection';
import { explainFailure } from './terminal/failure';
import { note } from './terminal/output';

interface LocalGateOptions {
  readonly source: ConfigSource;
  readonly options: AwsOptions & { readonly extensions?: string };
  readonly table?: Connection;
  readonly log: (entry: LogEntry) => void;
  readonly readOnly?: boolean;
  readonly onAuthentication?: (name: string, answer: Authentication) => void;
}

/** The arguments from which the authorizer or the guard is built. */
export type GateInputs = [config: KeygateConfig, extensions: unknown, overrides: Overrides & { readonly aws: AwsCall }];

/**
 * Prepares the same gate that is deployed, except that it uses the user's own AWS credentials and logs every request.
 */
export async function prepareLocalGate(given: LocalGateOptions): Promise<GateInputs> {
  const { source, options, table, log, readOnly, onAuthentication } = given;
  const requiringValues = requireInAuthenticators(source);
  const around: Overrides['around'] = (name, authenticator) => {
    const authenticate = requiringValues(name, authenticator);
    return async (request) => {
      const answer = await authenticate(request);
      onAuthentication?.(name, answer);
      return answer;
    };
  };
  return [
    { ...source.config, logAllowed: true },
    await loadExtensions(source, options.extensions, note),
    {
      readOnly,
      around,
      // Notices are already in the log, and a local run must put no event on a real bus.
      onNotice() {},
      aws: requireInCalls(source, createLocalAwsCall(options, table)),
      logger: { log, countAllowed() {} },
      tableName: table?.tableName ?? 'unnamed',
    },
  ];
}

function createLocalAwsCall(options: AwsOptions, table: Connection | undefined): AwsCall {
  let ownAccount: Destination | undefined;
  return createAwsCall(async (service) => {
    if (service === 'dynamodb') {
      if (!table) throw new Fault('misconfigured', 'No table is named; pass --table, --stack or --local');
      return resolveTarget(table);
    }
    // The client is only there to find the user's region and credentials.
    ownAccount ??= { client: dynamoClient(options), endpoint: options.endpointUrl };
    return resolveTarget(ownAccount);
  });
}

type Destination = Pick<Connection, 'client' | 'endpoint'>;

async function resolveTarget({ client, endpoint }: Destination): Promise<AwsTarget> {
  try {
    return { region: await client.config.region(), credentials: await client.config.credentials(), endpoint };
  } catch (error) {
    throw new Fault('misconfigured', explainFailure(error));
  }
}
