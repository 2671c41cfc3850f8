// Finds a request for each pair of an old and a new pattern that can both be the first to match it.

import { foldCase, isAmbiguous, type Segments } from '../../core/path/request-path';
import { Candidates } from './candidates';
import { FILLER, TooComplex } from './segment-intersection';
import type { Matcher, Side } from './side';

/**
 * The most paths to try for one pair of patterns, and in all. Without a bound, awkward patterns could take very long.
 */
const MAX_TRIES = { pair: 20_000, total: 600_000 };

export interface Overlap {
  readonly old: Matcher;
  readonly next: Matcher;
  readonly segments: Segments;
  /** The methods for which `old` and `next` are the first patterns to match the path. */
  readonly methods: readonly string[];
}

export class OverlapSearch {
  /** Set once a search was cut short, so that something may have been missed. */
  gaveUp?: readonly [old: Matcher, next: Matcher];
  private readonly candidates: Candidates;
  private tries = 0;

  constructor(
    readonly before: Side,
    readonly after: Side,
  ) {
    this.candidates = new Candidates(before, after);
  }

  /**
   * Yields the overlaps of each wanted pair of patterns. One path for each method is enough, unless a rule has
   * `pathMatches`. The answer then depends on the path, so every path that reaches the pair is yielded.
   */
  *among(isWanted: (old: Matcher, next: Matcher) => boolean): Iterable<Overlap> {
    const { before, after } = this;
    const ignoresCase = before.ignoresCase || after.ignoresCase;
    const listEnds = ({ matchers }: Side) => matchers.map((matcher) => findSegmentEnds(matcher, ignoresCase));
    const [oldEnds, nextEnds] = [listEnds(before), listEnds(after)];
    for (const next of after.matchers) {
      for (const old of before.matchers) {
        if (areDisjoint(oldEnds[old.order] as SegmentEnds, nextEnds[next.order] as SegmentEnds)) continue;
        if (!isWanted(old, next)) continue;
        try {
          yield* this.between(old, next);
        } catch (error) {
          if (!(error instanceof TooComplex)) throw error;
          this.gaveUp ??= [old, next];
          if (this.tries > MAX_TRIES.total) return;
        }
      }
    }
  }

  private *between(old: Matcher, next: Matcher): Iterable<Overlap> {
    const { before, after } = this;
    // An earlier pattern of the same shape hides all the shared paths, unless it is case-sensitive and the other config
    // is not. In that case, only count earlier copies of the matcher's own pattern.
    const inOld = before.methodsLeft(old, after.ignoresCase && !before.ignoresCase ? old : next);
    const inNext = after.methodsLeft(next, before.ignoresCase && !after.ignoresCase ? next : old);
    let wanted = inOld.filter((method) => inNext.includes(method));
    if (wanted.length === 0) return;
    const dependsOnPath = old.hasBindings || next.hasBindings;
    const limit = Math.min(this.tries + MAX_TRIES.pair, MAX_TRIES.total);

    for (const segments of this.candidates.sharedBy(old, next)) {
      if (++this.tries > limit) throw new TooComplex();
      if (segments.some((segment) => isAmbiguous(segment))) continue;
      const methods = after.methodsThatReach(next, segments, before.methodsThatReach(old, segments, wanted));
      if (methods.length === 0) continue;
      yield { old, next, segments, methods };
      if (!dependsOnPath) wanted = wanted.filter((method) => !methods.includes(method));
      if (wanted.length === 0) return;
    }
  }
}

export const formatPath = (segments: Segments): string =>
  `/${segments.map((segment) => encodeURI(Buffer.from(segment).toString()).replace(/[?#]/g, encodeURIComponent)).join('/')}`;

/**
 * The literal start and end of each segment, counted from the path's start and from its end. Comparing these is cheap,
 * and shows for most pairs of patterns that they share no path.
 */
type SegmentEnds = readonly [fromStart: readonly Affixes[], fromEnd: readonly Affixes[]];
type Affixes = readonly [prefix: string, suffix: string];

function findSegmentEnds({ pattern: { segments, open } }: Matcher, ignoresCase: boolean): SegmentEnds {
  const affixes = segments.map(({ glyphs }): Affixes => {
    const text = glyphs.map((glyph) => (typeof glyph === 'string' ? glyph : FILLER)).join('');
    const runs = (ignoresCase ? foldCase(text) : text).split(FILLER);
    return [runs[0] ?? '', runs.at(-1) ?? ''];
  });
  return [open === 'start' ? [] : affixes, open === 'end' ? [] : affixes.toReversed()];
}

const areDisjoint = (a: SegmentEnds, b: SegmentEnds): boolean => differ(a[0], b[0]) || differ(a[1], b[1]);

function differ(a: readonly Affixes[], b: readonly Affixes[]): boolean {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const [x, y] = [a[i] as Affixes, b[i] as Affixes];
    if (!x[0].startsWith(y[0]) && !y[0].startsWith(x[0])) return true;
    if (!x[1].endsWith(y[1]) && !y[1].endsWith(x[1])) return true;
  }
  return false;
}
