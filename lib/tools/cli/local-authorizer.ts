import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { Fault } from '../../base/errors';
import type { KeygateConfig } from '../../config/types';
import { type Authorizer, buildAuthorizer } from '../../doors/authorizer/build-authorizer';
import { extensionsIn } from '../../runtime/authenticators/extensions/check';
import { type AwsTarget, createAwsCall } from '../../runtime/aws/call';
import type { Overrides } from '../../runtime/gate';
import type { LogEntry } from '../../runtime/log/entries';
import { type AwsOptions, dynamoClient } from './aws-session';
import type { Connection } from './connection';
import { explainFailure } from './failure';

export interface LocalAuthorizerParts extends Pick<Overrides, 'readOnly' | 'onAuthentication'> {
  readonly config: KeygateConfig;
  readonly options: AwsOptions & { readonly extensions?: string };
  readonly table?: Connection;
  readonly log: (entry: LogEntry) => void;
}

/** The authorizer that deploys, with the user's own AWS credentials for its secrets and with every request logged. */
export async function localAuthorizer({
  config,
  options,
  table,
  log,
  ...overrides
}: LocalAuthorizerParts): Promise<Authorizer> {
  let ownAccount: Destination | undefined;
  const aws = createAwsCall(async (service) => {
    if (service === 'dynamodb') {
      if (!table) throw new Fault('misconfigured', 'No table is named; pass --table, --stack or --local');
      return targetOf(table);
    }
    // The client is only there to find the user's region and credentials.
    ownAccount ??= { client: dynamoClient(options), endpoint: options.endpointUrl };
    return targetOf(ownAccount);
  });
  const extensions = options.extensions === undefined ? {} : await loadExtensions(options.extensions);
  const reporter = { log, countAllowed() {} };
  return buildAuthorizer({ ...config, logAllowed: true }, extensions, {
    ...overrides,
    aws,
    reporter,
    tableName: table?.tableName ?? 'unnamed',
  });
}

type Destination = Pick<Connection, 'client' | 'endpoint'>;

async function targetOf({ client, endpoint }: Destination): Promise<AwsTarget> {
  try {
    return { region: await client.config.region(), credentials: await client.config.credentials(), endpoint };
  } catch (error) {
    throw new Fault('misconfigured', explainFailure(error));
  }
}

async function loadExtensions(path: string): Promise<unknown> {
  const { bundleExtensions } = await import('../../config/deployment/bundle-extensions');
  const filename = resolve(path);
  const module = { exports: {} };
  const run = compileFunction(bundleExtensions(path), ['module', 'exports', 'require', '__filename', '__dirname'], {
    filename,
  });
  run(module, module.exports, createRequire(filename), filename, dirname(filename));
  return extensionsIn(module.exports);
}
