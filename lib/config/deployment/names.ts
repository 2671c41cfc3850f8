// The names that a construct, its function and the CLI must agree on.

/** The files that the construct puts beside the authorizer's bundle. */
export const CONFIG_FILE = 'config.json';
export const EXTENSIONS_FILE = 'extensions.js';

/** The function's description. The CLI finds a Keygate in any release's template by it, so it must not change. */
export const AUTHORIZER_DESCRIPTION = 'Keygate authorizer';

export const CONSOLE_FILE = 'console.json';

export const METRIC_NAMESPACE = 'Keygate';
export const METRIC_DIMENSION = 'FunctionName';
export type MetricName = 'Allowed' | 'Unauthorized' | 'Forbidden' | 'RateLimited' | 'Faults' | 'StaleKeys';

/** The ids of the construct's outputs. CDK wraps each in a prefix and a hash, so the CLI looks for them inside a name. */
export const OUTPUTS = {
  table: 'KeygateTable',
  functionArn: 'KeygateFunctionArn',
  revocationSeconds: 'KeygateRevocationSeconds',
  consoleUrl: 'KeygateConsoleUrl',
  facts: 'KeygateFacts',
} as const;

/** The `source` of the EventBridge events that carry notices. Each event's one resource is the table's name. */
export const NOTICE_SOURCE = 'keygate';
