// What a rule asks of a caller, in a form in which two rules can be compared, even under different roles.

import { expandAuthorities, type Roles } from '../../core/roles';
import type { Rule } from '../../core/rules';

/** A caller must have at least one member of each set. */
type Clauses = readonly ReadonlySet<string>[];

export interface Requirement {
  readonly access: Rule['access'];
  readonly credentials: Clauses;
  /** Each set has an authority and the roles that grant it, since a key or token may carry either. */
  readonly authorities: Clauses;
  /** What `pathMatches` asks of the identity. */
  readonly bindings: readonly string[];
  /** The authenticators of `allOf`, whose identities are merged, in order. Empty if one authenticator is enough. */
  readonly united: readonly string[];
  readonly samePrincipal: boolean;
}

const NO_ONE: Requirement = {
  access: 'deny',
  credentials: [],
  authorities: [],
  bindings: [],
  united: [],
  samePrincipal: false,
};

export const readsCredentials = ({ access }: Rule): boolean => access === 'authenticated' || access === 'optional';

/** Describes the rule's authenticators for people, such as `key or user`. */
export const describeCredentials = ({ authenticators, needsAll }: Rule): string =>
  authenticators.join(needsAll ? ' and ' : ' or ');

/**
 * Returns a function that gives a rule's requirement under these roles. If it gets no `variables`, two `pathMatches`
 * count as equal when they read the same value of the identity.
 */
export function createRequirementReader(
  roles: Roles,
): (rule: Rule | undefined, variables?: ReadonlyMap<string, string>) => Requirement {
  const grantedBy = new Map<string, string[]>();
  for (const role of Object.keys(roles)) {
    for (const granted of expandAuthorities(roles, [role]))
      grantedBy.set(granted, [...(grantedBy.get(granted) ?? []), role]);
  }
  const anyOf = (names: readonly string[]) => new Set(names.flatMap((name) => [name, ...(grantedBy.get(name) ?? [])]));

  return (rule, variables) => {
    if (!rule || rule.access === 'deny') return NO_ONE;
    const { access, authenticators, needsAll, anyAuthority, pathMatches } = rule;
    // No identity has an empty value, so no caller can match an empty path variable.
    if (pathMatches.some(([name]) => variables?.get(name) === '')) return NO_ONE;
    const united = needsAll && authenticators.length > 1 ? authenticators : [];
    return {
      access,
      credentials: needsAll ? authenticators.map((name) => new Set([name])) : [new Set(authenticators)],
      authorities: [...rule.authorities.map((name) => [name]), anyAuthority]
        .filter(({ length }) => length > 0)
        .map(anyOf),
      bindings: pathMatches.map(([name, source]) => `${source}=${variables?.get(name) ?? ''}`),
      united,
      samePrincipal: rule.samePrincipal && united.length > 0,
    };
  };
}

/** True only if `wide` lets in every caller that `narrow` does. */
export function allowsAllOf(wide: Requirement, narrow: Requirement): boolean {
  if (narrow.access === 'deny' || wide.access === 'public') return true;
  if (wide.access === 'deny' || narrow.access === 'public') return false;
  // An optional rule lets everyone in, since a caller with a bad credential can leave it out.
  if (wide.access === 'optional') return true;
  return (
    narrow.access !== 'optional' &&
    isImpliedBy(wide.credentials, narrow.credentials) &&
    isImpliedBy(wide.authorities, narrow.authorities) &&
    wide.bindings.every((binding) => narrow.bindings.includes(binding)) &&
    (narrow.samePrincipal || !wide.samePrincipal) &&
    seesTheSameIdentity(wide, narrow)
  );
}

/** Whether a caller who meets the `given` clauses always meets the `wanted` ones. */
const isImpliedBy = (wanted: Clauses, given: Clauses): boolean =>
  wanted.every((wide) => given.some((narrow) => [...narrow].every((member) => wide.has(member))));

/** Under `allOf`, an authority or a value may come from a credential that the other rule does not read, or reads later. */
function seesTheSameIdentity(wide: Requirement, narrow: Requirement): boolean {
  if (narrow.united.length === 0) return true;
  const principalsAgree = narrow.samePrincipal && wide.bindings.every((binding) => binding.startsWith('principal='));
  return (
    (wide.authorities.length === 0 || wide.united.length === narrow.united.length) &&
    (wide.bindings.length === 0 || principalsAgree || wide.united.join() === narrow.united.join())
  );
}
