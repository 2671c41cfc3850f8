import { own } from '../base/json';
import type { Identity } from './identity';

export type Roles = Readonly<Record<string, readonly string[]>>;

/** Adds the authorities that an identity's roles grant. A cached identity is expanded once. */
export function roleExpander(roles: Roles): (identity: Identity) => Identity {
  if (Object.keys(roles).length === 0) return (identity) => identity;
  const expanded = new WeakMap<Identity, Identity>();
  return (identity) => {
    const result = expanded.get(identity) ?? {
      ...identity,
      authorities: [...expandAuthorities(roles, identity.authorities)],
    };
    expanded.set(identity, result);
    return result;
  };
}

/** The given authorities, plus all that they grant as roles, directly or through other roles. */
export function expandAuthorities(roles: Roles, given: readonly string[]): Set<string> {
  const all = new Set(given);
  // A Set's iterator also visits what is added on the way.
  for (const authority of all) for (const granted of own(roles, authority) ?? []) all.add(granted);
  return all;
}
