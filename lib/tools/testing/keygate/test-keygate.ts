import { invalidInput, KeygateError, refuseUnknownOptions } from '../../../base/errors';
import { isObject } from '../../../base/json';
import { withDefaults } from '../../../config/defaults';
import { configIn } from '../../../config/deployment/construct-props';
import { configError, parseConfig } from '../../../config/parse';
import type { KeygateConfig } from '../../../config/types';
import { type Authorizer, buildAuthorizer } from '../../../handlers/authorizer/build-authorizer';
import { createGuard, type GuardOptions } from '../../../handlers/guard';
import { SURROUNDINGS, type WithSurroundings } from '../../../handlers/guard/surroundings';
import { KeyStore } from '../../../manage/store/key-store';
import { extensionsIn } from '../../../runtime/authenticators/extensions/check';
import type { Extensions } from '../../../runtime/authenticators/extensions/types';
import type { Overrides } from '../../../runtime/gate';
import { faultEntry, type LogEntry } from '../../../runtime/log/entries';
import type { Notice } from '../../../runtime/log/notice';
import { type LogFunction, type Reporter, reporterFor } from '../../../runtime/log/reporter';
import { requireInAuthenticators } from '../../source/require-values';
import { CdkTokens } from './cdk-tokens';
import { MemoryTable, TABLE_NAME } from './memory-table';
import { refuseProviderOnAws } from './providers';
import { testSecrets } from './secrets';
import { awsCallTo, clientFor } from './table-clients';
import type { StartOptions, TestConfig, TestKeygate } from './types';

const OPTIONS = ['extensions', 'secrets', 'trustedProxies', 'basePath'] satisfies (keyof StartOptions)[];

export async function startTestKeygate(props: TestConfig, options: StartOptions): Promise<TestKeygate> {
  if (!isObject(options as unknown)) throw invalidInput('The options must be an object, such as { extensions }');
  refuseUnknownOptions(options, OPTIONS);
  const tokens = new CdkTokens();
  const config = withoutCaches(parseConfig(tokens.replaceIn(configIn(props))));
  const extensions = extensionsFor(props, options);
  const { authenticators } = withDefaults(config);
  const requiringValues = requireInAuthenticators({ config, values: tokens });

  const table = new MemoryTable();
  const log: LogEntry[] = [];
  const notices: Notice[] = [];
  const keepEntry = logInto(log);
  const reporter = reporterFor(keepEntry);
  const overrides: Overrides = {
    aws: awsCallTo(table),
    tableName: TABLE_NAME,
    secretSource: testSecrets(options.secrets, props.environment, tokens),
    around: (name, authenticator) => requiringValues(name, refuseProviderOnAws(name, authenticators, authenticator)),
    reporter,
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
  const authorize = config.mcp ? refuseEvents(config, reporter) : buildAuthorizer(config, extensions, overrides);
  // A guard may still be writing a refund when its answer has arrived. With no leases, closing it only waits for that.
  const awaitRefunds = () => guard.close();

  // Last, so that a bad config leaves nothing to stop.
  await table.start();
  return {
    authorizer: (event, context) => awaitRefunds().then(() => authorize(event, context)),
    guard,
    store: new KeyStore({ tableName: TABLE_NAME, client: clientFor(table, awaitRefunds), actor: 'test' }),
    notices,
    log,
    stop: () => awaitRefunds().finally(() => table.stop()),
  };
}

/** Each request reads the table. What concerns the gateway's cache stays, since it shapes the authorizer's answer. */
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

/** Without the deployed `before` and `after`, a test would see an Allow that the deployment does not give. */
function extensionsFor(props: TestConfig, { extensions }: StartOptions): Extensions {
  const remedy = 'import the module, and pass its default export: startKeygate(config, { extensions })';
  if (typeof extensions === 'string' || (props.extensions !== undefined && extensions === undefined)) {
    throw configError([`a test does not load extensions from a path; ${remedy}`]);
  }
  return extensionsIn(extensions ?? {}) as Extensions;
}

/** What the test's set-up lacks is printed too, since a failed assertion would show no more than a 500. */
function logInto(log: LogEntry[]): LogFunction {
  return (entry) => {
    const isNew = () => !log.some(({ detail }) => detail === entry.detail);
    if (entry.reason === 'misconfigured' && isNew()) console.warn(`Keygate: ${entry.detail}`);
    log.push(entry);
  };
}

/** In place of the authorizer, for a config that only a guard can run. */
const refuseEvents =
  ({ mcp }: KeygateConfig, reporter: Reporter): Authorizer =>
  async () => {
    const error = new KeygateError(
      'invalid_config',
      `An authorizer sees no body, so it cannot judge the MCP calls at ${mcp?.path}; test this config with guard`,
    );
    reporter.log(faultEntry(error));
    throw error;
  };
