import type { Extensions } from '../authenticators/extensions/types';
import { parseConfig } from '../core/config/parse';
import type { KeygateConfig } from '../core/config/types';
import { type Authorizer, buildAuthorizer } from './build-authorizer';

export type { ExtensionRequest, Extensions } from '../authenticators/extensions/types';
export type {
  AuthenticatorConfig,
  KeygateConfig,
  KeySourceConfig,
  RuleConfig,
  SecretReference,
} from '../core/config/types';
export { KeygateError } from '../core/errors';
export type { Identity } from '../core/identity';
export type { AuthorizerResult, PolicyResult } from '../gateway/answer';
export type { Authorizer } from './build-authorizer';

/**
 * A Lambda authorizer for REST, HTTP and WebSocket APIs. The environment's `KEYGATE_TABLE` names the key table.
 * Call it once, outside your handler, so that its caches last. A bad config throws a `KeygateError` at once.
 */
export function createAuthorizer(config: KeygateConfig = {}, extensions: Extensions = {}): Authorizer {
  return buildAuthorizer(parseConfig(config), extensions);
}
