import { addressMatcher } from '../../../base/addresses';
import { Fault } from '../../../base/errors';
import { LookupCache } from '../../../base/lookup-cache';
import { sameDigest } from '../../../base/sha256';
import type { CacheConfig } from '../../../config/types';
import { recordIn } from '../../../table/item';
import { idOfHash, originOf } from '../../../table/key-format';
import { endOf, type KeyRecord } from '../../../table/key-record';
import { itemKey } from '../../../table/layout';
import type { TableCall } from '../../aws/table-call';
import type { Meter } from '../../usage/meter';
import type { KeySource, KnownKey } from './known-key';

/** With a stale key to fall back on, a hung table is not worth the whole deadline. */
const PATIENCE_WITH_FALLBACK_MS = 800;

export interface TableSourceParts {
  readonly table: TableCall;
  readonly cache: Required<Pick<CacheConfig, 'memorySeconds' | 'staleOnErrorSeconds'>>;
  readonly meter: Meter;
  readonly warn: (fault: Fault) => void;
}

/** Keys in DynamoDB: one consistent read, remembered for `memorySeconds`. */
export function tableSource({ table, cache, meter, warn }: TableSourceParts): KeySource {
  const keys = new LookupCache<KnownKey | undefined>(cache.memorySeconds * 1000);
  const staleLimitMs = cache.staleOnErrorSeconds && (cache.memorySeconds + cache.staleOnErrorSeconds) * 1000;

  function staleKey(sha256: string): KnownKey | undefined {
    const cached = keys.lastKnown(sha256);
    return cached && Math.abs(Date.now() - cached.readAt) < staleLimitMs ? cached.value : undefined;
  }

  async function read(sha256: string, deadline: number): Promise<KnownKey | undefined> {
    const id = idOfHash(sha256);
    const reply = await table('GetItem', { Key: itemKey(id), ConsistentRead: true }, { deadline });
    if (!('Item' in reply)) {
      if (Object.keys(reply).length === 0) return undefined;
      throw new Fault('bad_reply', 'DynamoDB answered GetItem with neither an item nor its absence');
    }
    // The table works, so an item that cannot be read must not leave the old one to fall back on.
    keys.forget(sha256);
    const record = recordIn(reply.Item, id);
    return sameDigest(record.sha256, sha256) ? knownKey(record, meter) : undefined;
  }

  async function refresh(sha256: string, deadline: number): Promise<KnownKey | undefined> {
    const until = staleKey(sha256) ? Math.min(deadline, Date.now() + PATIENCE_WITH_FALLBACK_MS) : deadline;
    try {
      return await keys.load(sha256, () => read(sha256, until));
    } catch (error) {
      const stale = staleKey(sha256);
      if (!stale || !(error instanceof Fault)) throw Fault.about(idOfHash(sha256), error);
      warn(new Fault('stale_key_used', error.message, stale.id));
      return stale;
    }
  }

  return (key, sha256, { receivedAt, deadline }) => {
    const cached = keys.fresh(sha256, receivedAt);
    if (cached) return cached.value;
    return originOf(key) === 'mistyped' ? undefined : refresh(sha256, deadline);
  };
}

function knownKey(record: KeyRecord, meter: Meter): KnownKey {
  const { id, owner, authorities, metadata, state, secretSha256, plan, countedAs = id } = record;
  const metered = { id, plan, countedAs };
  return {
    id,
    owner,
    authorities,
    metadata,
    state,
    secretSha256,
    endsAt: endOf(record),
    terms: { allowsAddress: addressMatcher(record.allowedIps), admit: (request) => meter.admit(metered, request) },
  };
}
