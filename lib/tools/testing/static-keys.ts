import { sha256 } from '../../base/sha256';
import type { KeySourceConfig } from '../../config/types';

/**
 * Builds a key source from plain keys, each with its owner and authorities, for tests that need no table.
 *
 * @example
 * ```ts
 * const source = staticKeys({ 'key-for-tests-only': { owner: 'acme', authorities: ['orders:read'] } });
 * const keygate = await startKeygate({ authenticators: { key: { type: 'apiKey', sources: [source] } } });
 * ```
 */
export function staticKeys(
  keys: Readonly<Record<string, { readonly owner: string; readonly authorities?: readonly string[] }>>,
): KeySourceConfig {
  return { type: 'static', keys: Object.entries(keys).map(([key, holder]) => ({ ...holder, sha256: sha256(key) })) };
}
