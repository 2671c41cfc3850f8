import type { Terms } from '../../../core/authentication';
import type { GatewayRequest } from '../../../core/request';
import type { KeyRecord } from '../../../table/key-record';

/** What a source knows of a key. */
export interface KnownKey {
  readonly id: string;
  readonly owner: string;
  readonly authorities: readonly string[];
  readonly metadata: Readonly<Record<string, string>>;
  readonly state?: KeyRecord['state'];
  /** Epoch milliseconds. */
  readonly endsAt?: number;
  readonly secretSha256?: string;
  readonly terms?: Terms;
}

/** Looks up a key. It returns undefined for an unknown key, and throws if the look-up fails. */
export type KeySource = (
  key: string,
  sha256: string,
  request: GatewayRequest,
) => KnownKey | undefined | Promise<KnownKey | undefined>;
