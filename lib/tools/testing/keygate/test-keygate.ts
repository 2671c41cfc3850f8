import { invalidInput, KeygateError, refuseUnknownOptions } from '../../../base/errors';
import { isObject } from '../../../base/json';
import { withDefaults } from '../../../config/defaults';
import { extractConfig } from '../../../config/deployment/construct-props';
import { configError, parseConfig } from '../../../config/parse';
import type { KeygateConfig } from '../../../config/types';
import { type Authorizer, buildAuthorizer } from '../../../handlers/authorizer/build-authorizer';
import { createGuard, type GuardOptions } from '../../../handlers/guard';
import { SURROUNDINGS, type WithSurroundings } from '../../../handlers/guard/surroundings';
import { KeyStore } from '../../../manage/store/key-store';
import { unwrapDefaultExport } from '../../../runtime/authenticators/extensions/check';
import type { Extensions } from '../../../runtime/authenticators/extensions/types';
import type { Overrides } from '../../../runtime/gate';
import { faultEntry, type LogEntry } from '../../../runtime/log/entries';
import { createLogger, type LogFunction, type Logger } from '../../../runtime/log/logger';
import type { Notice } from '../../../runtime/log/notice';
import { type Around, requireInAuthenticators, requireInIdentityToken } from '../../source/require-values';
import { CdkTokens } from './cdk-tokens';
import { MemoryTable, TABLE_NAME } from './memory-table';
import { refuseProviderOnAws } from './providers';
import { testSecrets } from './secrets';
import { createTableAwsCall, createTableClient } from './table-clients';
import type { StartOptions, TestConfig, TestKeygate } from './types';

const OPTIONS = ['extensions', 'secrets', 'trustedProxies', 'basePath'] satisfies (keyof StartOptions)[];

export async function startTestKeygate(props: TestConfig, options: StartOptions): Promise<TestKeygate> {
  if (!isObject(options as unknown)) throw invalidInput('The options must be an object, such as { extensions }');
  refuseUnknownOptions(options, OPTIONS);
  const tokens = new CdkTokens();
  const config = withoutCaches(parseConfig(tokens.replaceIn(extractConfig(props))));
  const extensions = resolveExtensions(props, options);
  const { authenticators } = withDefaults(config);
  const requiringValues = requireInAuthenticators({ config, values: tokens });
  const around: Around = (name, authenticator) =>
    requiringValues(name, refuseProviderOnAws(name, authenticators, authenticator));

  const table = new MemoryTable();
  const log: LogEntry[] = [];
  const notices: Notice[] = [];
  const keepEntry = logInto(log);
  const logger = createLogger(keepEntry);
  const overrides: Overrides = {
    aws: createTableAwsCall(table),
    tableName: TABLE_NAME,
    secretSource: testSecrets(options.secrets, props.environment, tokens),
    around,
    logger,
    onNotice: (notice) => notices.push(notice),
    trustsNoCounts: true,
  };
  const guardOptions: GuardOptions & WithSurroundings = {
    extensions,
    trustedProxies: options.trustedProxies,
    basePath: options.basePath,
    log: keepEntry,
    [SURROUNDINGS]: { env: {}, overrides },
  };
  const guard = createGuard(config, guardOptions);
  // Only the authorizer makes an identity token, so the guard needs none of its values.
  const forAuthorizer = { ...overrides, around: requireInIdentityToken({ config, values: tokens }, around) };
  const authorize = config.mcp ? refuseEvents(config, logger) : buildAuthorizer(config, extensions, forAuthorizer);
  // The guard may still be writing a refund after the test has its response. It has no leases here, so closing it only
  // waits for those writes.
  const awaitRefunds = () => guard.close();

  // Start the table last, so that a bad config leaves no worker to stop.
  await table.start();
  return {
    authorizer: (event, context) => awaitRefunds().then(() => authorize(event, context)),
    guard,
    store: new KeyStore({ tableName: TABLE_NAME, client: createTableClient(table, awaitRefunds), actor: 'test' }),
    notices,
    log,
    stop: () => awaitRefunds().finally(() => table.stop()),
  };
}

/**
 * Makes each request read the table. The settings of the gateway's cache stay, since they shape the authorizer's
 * answer.
 */
const withoutCaches = (config: KeygateConfig): KeygateConfig => ({
  ...config,
  cache: {
    ...config.cache,
    memorySeconds: 0,
    secretSeconds: 0,
    staleOnErrorSeconds: 0,
    changeSeconds: undefined,
    keySeconds: undefined,
  },
});

/**
 * Insists on the extensions if the props name any. Without their `before` and `after` checks, a test could see an Allow
 * that the deployment would not give.
 */
function resolveExtensions(props: TestConfig, { extensions }: StartOptions): Extensions {
  const remedy = 'import the module, and pass its default export: startKeygate(config, { extensions })';
  if (typeof extensions === 'string' || (props.extensions !== undefined && extensions === undefined)) {
    throw configError([`a test does not load extensions from a path; ${remedy}`]);
  }
  return unwrapDefaultExport(extensions ?? {}) as Extensions;
}

/** Collects log entries. A mistake in the test's set-up is also printed, since an assertion would show only a 500. */
function logInto(log: LogEntry[]): LogFunction {
  return (entry) => {
    const isNew = () => !log.some(({ detail }) => detail === entry.detail);
    if (entry.reason === 'misconfigured' && isNew()) console.warn(`Keygate: ${entry.detail}`);
    log.push(entry);
  };
}

/** Stands in for the authorizer when the config has `mcp`, which only a guard can run. */
const refuseEvents =
  ({ mcp }: KeygateConfig, logger: Logger): Authorizer =>
  async () => {
    const error = new KeygateError(
      'invalid_config',
      `An authorizer sees no body, so it cannot judge the MCP calls at ${mcp?.path}; test this config with guard`,
    );
    logger.log(faultEntry(error));
    throw error;
  };
