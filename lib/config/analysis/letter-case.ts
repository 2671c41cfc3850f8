import type { Pattern } from '../../core/path/pattern';
import { buildSegment, type Glyph } from '../../core/path/segment';
import type { Roles } from '../../core/roles';
import { appliesTo, type Rule } from '../../core/rules';
import { findReach, type Paths, pathsOverlap } from './coverage';
import { allowsAllOf, createRequirementReader } from './requirement';

/**
 * Finds a rule that a request can escape by changing its letter case, and the weaker rule that it meets instead. API
 * Gateway matches a route's fixed segments exactly, so only the other segments can change case.
 */
export function findEscapeByCase(
  rules: readonly Rule[],
  roles: Roles,
  methods: readonly string[],
  route: Paths,
): readonly [escaped: Rule, met: Rule] | undefined {
  const requirementOf = createRequirementReader(roles);
  const reached = findReach(rules, methods, route).rules;
  for (const [index, rule] of reached.entries()) {
    const requirement = requirementOf(rule);
    const mayBeWeaker = (other: Rule) => !allowsAllOf(requirement, requirementOf(other));
    const shared = methods.filter((method) => appliesTo(rule, method));
    for (const pattern of rule.patterns) {
      // Leave out earlier rules that also match the usual spelling: reaching one of those is no escape.
      const others = reached.filter(
        (other, i) => i >= index || !other.patterns.some((its) => pathsOverlap(its, pattern)),
      );
      for (const variant of listCaseVariants(pattern).filter((paths) => pathsOverlap(paths, route))) {
        const met = findReach(others, shared, variant).rules.find(mayBeWeaker);
        if (met) return [rule, met];
      }
    }
  }
  return undefined;
}

/** Lists one variant of the pattern for each segment that has letters, with that segment's case flipped. */
const listCaseVariants = ({ segments, open }: Pattern): Paths[] =>
  segments.flatMap(({ glyphs }, i) => {
    const flipped = glyphs.map(flipCase);
    return flipped.join() === glyphs.join() ? [] : { segments: segments.with(i, buildSegment(flipped)), open };
  });

function flipCase(glyph: Glyph): Glyph {
  if (typeof glyph !== 'string') return glyph;
  return glyph === glyph.toLowerCase() ? glyph.toUpperCase() : glyph.toLowerCase();
}
