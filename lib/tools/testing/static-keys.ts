import { sha256 } from '../../base/sha256';
import type { KeySourceConfig } from '../../config/types';

/** A key source for tests that need no table: each key, with its owner and authorities. */
export function staticKeys(
  keys: Readonly<Record<string, { readonly owner: string; readonly authorities?: readonly string[] }>>,
): KeySourceConfig {
  return { type: 'static', keys: Object.entries(keys).map(([key, holder]) => ({ ...holder, sha256: sha256(key) })) };
}
