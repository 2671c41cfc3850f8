import { refuseUnknownOptions } from '../../base/errors';
import { parseConfig } from '../../config/parse';
import type { KeygateConfig } from '../../config/types';
import type { Extensions } from '../../runtime/authenticators/extensions/types';
import { createLogger, type LogFunction } from '../../runtime/log/logger';
import { type Authorizer, buildAuthorizer } from './build-authorizer';

export { KeygateError } from '../../base/errors';
export type {
  AuthenticatorConfig,
  KeygateConfig,
  KeySourceConfig,
  RuleConfig,
  SecretReference,
} from '../../config/types';
export type { Identity } from '../../core/identity';
export type { ExtensionRequest, Extensions } from '../../runtime/authenticators/extensions/types';
export type { LogEntry } from '../../runtime/log/entries';
export type { AuthorizerResult, PolicyResult } from './answer';
export type { Authorizer } from './build-authorizer';

export interface AuthorizerOptions {
  /**
   * Receives each log entry, in place of standard output. No metrics are written then.
   * @default - JSON lines with metrics, on standard output
   * @example
   * ```ts
   * export const handler = createAuthorizer(config, {}, { log: (entry) => logger.info(entry) });
   * ```
   */
  readonly log?: LogFunction;
}

/**
 * A Lambda authorizer for REST, HTTP and WebSocket APIs. The environment's `KEYGATE_TABLE` names the key table. Call it
 * once, outside your handler, so that its caches last. A bad config throws a `KeygateError` at once.
 * @example
 * ```ts
 * export const handler = createAuthorizer({
 *   rules: [{ path: '/admin/**', authorities: ['admin'] }, { path: '/**' }],
 * });
 * ```
 */
export function createAuthorizer(
  config: KeygateConfig = {},
  extensions: Extensions = {},
  options: AuthorizerOptions = {},
): Authorizer {
  refuseUnknownOptions(options, ['log']);
  return buildAuthorizer(parseConfig(config), extensions, { logger: createLogger(options.log) });
}
