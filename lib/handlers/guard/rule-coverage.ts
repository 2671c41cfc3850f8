import { allowsAllOf, requirementReader } from '../../config/analysis/requirement';
import type { Roles } from '../../core/roles';
import type { Rule } from '../../core/rules';

/** Whether whoever passes `judged` has done all that `other` asks, and paid as much. No one passes where there is no rule. */
export type CoverageTest = (other: Rule | undefined, judged: Rule) => boolean;

export function createCoverageTest(roles: Roles): CoverageTest {
  const requirementOf = requirementReader(roles);
  return (other, judged) => {
    if (other?.label === judged.label || other?.access === 'public') return true;
    if (!other || other.pathMatches.length > 0 || other.cost > judged.cost) return false;
    return allowsAllOf(requirementOf(other), requirementOf(judged));
  };
}
