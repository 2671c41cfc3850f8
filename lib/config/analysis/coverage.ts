// Works out which rules a whole set of requests, such as a route's, can reach, and whether some rule always matches.

import { linesUp, type Pattern } from '../../core/path/pattern';
import { ANY_SEGMENT, matchesAnything, matchGaps, type Segment, segmentMatches } from '../../core/path/segment';
import { appliesTo, type Rule } from '../../core/rules';
import { HTTP_METHODS } from '../types';

/** A pattern with its `**` expanded to a fixed number of segments. It stands for all its paths of that length. */
type Shape = readonly Segment[];

export type Paths = Pick<Pattern, 'segments' | 'open'>;

export interface Reach {
  /** The rules that the requests can reach. It may include one that they cannot, but never leaves one out. */
  readonly rules: readonly Rule[];
  /** True only if every request matches some rule. */
  readonly complete: boolean;
}

export const isAllPublic = ({ complete, rules }: Reach): boolean =>
  complete && rules.every(({ access }) => access === 'public');

export function findReach(rules: readonly Rule[], methods: readonly string[], paths: Paths): Reach {
  const reached = new Set<Rule>();
  let complete = true;
  for (const shape of expandShapes(paths, countMostSegments(rules))) {
    for (const method of methods) {
      const last = rules.findIndex((rule) => covers(rule, method, shape));
      if (last < 0) complete = false;
      for (const rule of last < 0 ? rules : rules.slice(0, last + 1)) {
        if (overlaps(rule, method, shape)) reached.add(rule);
      }
    }
  }
  return { rules: rules.filter((rule) => reached.has(rule)), complete };
}

/** Whether some path may match both. When in doubt, it says true. */
export const pathsOverlap = (a: Paths, b: Paths): boolean =>
  expandShapes(b, a.segments.length).some((shape) => linesUp(a, shape, segmentsOverlap));

/** Maps each rule that no request can reach to the earlier rules that take its requests. */
export function findUnreachableRules(rules: readonly Rule[]): Map<Rule, Rule[]> {
  const longest = countMostSegments(rules);
  const unreachable = new Map<Rule, Rule[]>();
  rules.forEach((rule, index) => {
    const shadows = findShadowingRules(rule, rules.slice(0, index), longest);
    if (shadows) unreachable.set(rule, shadows);
  });
  return unreachable;
}

function findShadowingRules(rule: Rule, earlier: readonly Rule[], longest: number): Rule[] | undefined {
  const shadows = new Set<Rule>();
  for (const shape of rule.patterns.flatMap((pattern) => expandShapes(pattern, longest))) {
    for (const method of rule.methods ?? HTTP_METHODS) {
      const shadow = earlier.find((other) => covers(other, method, shape));
      if (!shadow) return undefined;
      shadows.add(shadow);
    }
  }
  return [...shadows];
}

/** Expands `**` to each length that matters. Beyond the longest pattern, more segments change no match. */
function expandShapes({ segments, open }: Paths, longest: number): Shape[] {
  return Array.from({ length: open ? longest + 2 : 1 }, (_, count) => {
    const filler = new Array<Segment>(count).fill(ANY_SEGMENT);
    return open === 'start' ? [...filler, ...segments] : [...segments, ...filler];
  });
}

const countMostSegments = (rules: readonly Rule[]): number =>
  Math.max(0, ...rules.flatMap(({ patterns }) => patterns.map(({ segments }) => segments.length)));

const covers = (rule: Rule, method: string, shape: Shape): boolean =>
  appliesTo(rule, method) && rule.patterns.some((pattern) => linesUp(pattern, shape, segmentCovers));

const overlaps = (rule: Rule, method: string, shape: Shape): boolean =>
  appliesTo(rule, method) && rule.patterns.some((pattern) => linesUp(pattern, shape, segmentsOverlap));

/** True only if `wide` matches every text that `narrow` does. */
function segmentCovers(wide: Segment, narrow: Segment): boolean {
  if (wide.literal !== undefined) return wide.literal === narrow.literal;
  return matchesAnything(wide) || matchGaps(wide, narrow.glyphs) !== undefined;
}

/** Whether some text may match both segments. When in doubt, it says true. */
function segmentsOverlap(a: Segment, b: Segment): boolean {
  if (b.literal !== undefined) return segmentMatches(a, b.literal);
  return a.literal === undefined || segmentMatches(b, a.literal);
}
