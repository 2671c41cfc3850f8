import { addressMatcher } from '../../../base/addresses';
import { classifyKey } from '../../../table/key-format';
import { idOfHash } from '../../../table/key-patterns';
import { endOf, type KeyRecord, parseKeyItem } from '../../../table/key-record';
import { ItemCache, type TableParts } from '../../items/item-cache';
import type { KeySource, KnownKey } from './known-key';

type TableKey = KnownKey & Pick<KeyRecord, 'sha256'>;

/** Looks up keys in DynamoDB, through a cache. */
export function tableSource(parts: TableParts): KeySource {
  const keys = new ItemCache(parts, (item, id) => (item === undefined ? undefined : knownKey(parseKeyItem(item, id))));

  return (key, sha256, request) => {
    // An id is only the start of the key's hash, so compare the whole hash too.
    const ifHashMatches = (found?: TableKey) => (found?.sha256 === sha256 ? found : undefined);
    const id = idOfHash(sha256);
    const cached = keys.fresh(id, request.receivedAt);
    if (cached) return ifHashMatches(cached.value);
    return !keys.wasKnown(id) && classifyKey(key) === 'mistyped'
      ? undefined
      : keys.refresh(id, request).then(ifHashMatches);
  };
}

export function knownKey(record: KeyRecord): TableKey {
  const { id, owner, authorities, metadata, state, secretSha256, plan, countedAs = id } = record;
  return {
    id,
    owner,
    authorities,
    metadata,
    state,
    sha256: record.sha256,
    secretSha256,
    endsAt: endOf(record),
    terms: { allowsAddress: addressMatcher(record.allowedIps), plan, countedAs },
  };
}
