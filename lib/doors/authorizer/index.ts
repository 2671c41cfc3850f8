import { parseConfig } from '../../config/parse';
import type { KeygateConfig } from '../../config/types';
import type { Extensions } from '../../runtime/authenticators/extensions/types';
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
export type { AuthorizerResult, PolicyResult } from './answer';
export type { Authorizer } from './build-authorizer';

/**
 * A Lambda authorizer for REST, HTTP and WebSocket APIs. The environment's `KEYGATE_TABLE` names the key table.
 * Call it once, outside your handler, so that its caches last. A bad config throws a `KeygateError` at once.
 */
export function createAuthorizer(config: KeygateConfig = {}, extensions: Extensions = {}): Authorizer {
  return buildAuthorizer(parseConfig(config), extensions);
}
