import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { handle } from 'hono/aws-lambda';
import { isObject } from '../../base/json';
import type { ConsoleConfig } from '../../config/console-config';
import { placesOf } from '../../config/credential-places';
import { withDefaults } from '../../config/defaults';
import { CONFIG_FILE, CONSOLE_FILE } from '../../config/deployment/names';
import type { KeygateConfig } from '../../config/types';
import { readLambdaRequest } from '../../handlers/guard/requests/lambda-event';
import { deployedExtensions, readDeployed } from '../../runtime/deployed-files';
import { faultEntry } from '../../runtime/log/entries';
import { createLogger } from '../../runtime/log/logger';
import { openTables } from '../store/tables';
import { consoleApp } from './app';
import { createCallerFinder } from './callers';
import { buildDeploymentInfo } from './deployment-info';
import { deployedSignInOptions } from './sign-in-options';

/** The timeouts are short, since a person is waiting and API Gateway gives up after 30 seconds. */
const CLIENT = {
  maxAttempts: 3,
  requestHandler: { connectionTimeout: 2000, requestTimeout: 3000, throwOnRequestTimeout: true },
};

/** The console's Lambda handler, for the files that the construct put in `folder`. */
export function deployedConsole(folder: string) {
  const config = readDeployed(folder, CONFIG_FILE) as KeygateConfig;
  const consoleConfig = readDeployed(folder, CONSOLE_FILE) as ConsoleConfig;
  const settings = withDefaults(config);
  const table = { client: new DynamoDBClient(CLIENT) };
  const logger = createLogger();
  const extensions = deployedExtensions(folder);
  const hasChecks = isObject(extensions) && Boolean(extensions.before ?? extensions.after);
  const deployment = { ...buildDeploymentInfo(settings, consoleConfig.selfService), hasChecks };
  const findCaller = createCallerFinder(config, extensions, consoleConfig, openTables(table).owners);

  return handle(
    consoleApp({
      table,
      folder,
      brand: consoleConfig.brand,
      deployment: () => deployment,
      headers: [...new Set(placesOf(settings).map(({ header }) => header))],
      signInOptions: deployedSignInOptions(settings, consoleConfig, logger.log),
      identify: (c) => findCaller(readLambdaRequest(c.env.event, { trustedProxies: 0 })),
      onFault: (error) => logger.log(faultEntry(error)),
    }),
  );
}
