import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { type Authorizer, buildAuthorizer, type Overrides } from '../authorizer/build-authorizer';
import { extensionsIn } from '../authorizer/check-extensions';
import type { LogEntry } from '../authorizer/log-entries';
import { createAwsCall } from '../aws/call';
import type { KeygateConfig } from '../core/config/types';
import { Fault } from '../core/errors';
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
  let session: ReturnType<typeof dynamoClient> | undefined;
  const aws = createAwsCall(async (service) => {
    if (service === 'dynamodb' && !table) {
      throw new Fault('misconfigured', 'No table is named; pass --table, --stack or --local');
    }
    try {
      if (service !== 'dynamodb') session ??= dynamoClient(options);
      const { client, endpoint } =
        service === 'dynamodb' && table
          ? table
          : { client: session as Connection['client'], endpoint: options.endpointUrl };
      return { region: await client.config.region(), credentials: await client.config.credentials(), endpoint };
    } catch (error) {
      throw new Fault('misconfigured', explainFailure(error));
    }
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

async function loadExtensions(path: string): Promise<unknown> {
  const { bundleExtensions } = await import('../files/bundle-extensions');
  const filename = resolve(path);
  const module = { exports: {} };
  const run = compileFunction(bundleExtensions(path), ['module', 'exports', 'require', '__filename', '__dirname'], {
    filename,
  });
  run(module, module.exports, createRequire(filename), filename, dirname(filename));
  return extensionsIn(module.exports);
}
