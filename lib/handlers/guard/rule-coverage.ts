import { allowsAllOf, createRequirementReader } from '../../config/analysis/requirement';
import type { Roles } from '../../core/roles';
import type { Rule } from '../../core/rules';

/**
 * Whether every caller who passes the rule `matched` also meets `other`, and has paid at least its cost. It is false if
 * `other` is undefined, since a request with no rule is always refused.
 */
export type CoverageTest = (other: Rule | undefined, matched: Rule) => boolean;

export function createCoverageTest(roles: Roles): CoverageTest {
  const requirementOf = createRequirementReader(roles);
  return (other, matched) => {
    if (other?.label === matched.label || other?.access === 'public') return true;
    if (!other || other.pathMatches.length > 0 || other.cost > matched.cost) return false;
    return allowsAllOf(requirementOf(other), requirementOf(matched));
  };
}
