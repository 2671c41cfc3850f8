// Finds a request for each pair of an old and a new pattern that can both be the first to match it.

import type { Segments } from '../../core/path/request-path';
import { foldCase, isAmbiguous } from '../../core/path/request-path';
import { Candidates } from './candidates';
import { FILLER, TooComplex } from './shared-texts';
import type { Line, Side } from './side';

/** Paths that are tried, for one pair and in all. They bound the time that patterns made to be awkward can take. */
const MAX_TRIES = { pair: 20_000, total: 600_000 };

export interface Meeting {
  readonly old: Line;
  readonly next: Line;
  readonly segments: Segments;
  /** Those for which the path comes to these two. */
  readonly methods: readonly string[];
}

export class Meetings {
  /** Set once a search was cut short, so that something may have been missed. */
  gaveUp?: readonly [old: Line, next: Line];
  private readonly candidates: Candidates;
  private tries = 0;

  constructor(
    readonly before: Side,
    readonly after: Side,
  ) {
    this.candidates = new Candidates(before, after);
  }

  /** Where `pathMatches` makes one path differ from the next, each that was tried. Otherwise one for each method. */
  *among(isWanted: (old: Line, next: Line) => boolean): Iterable<Meeting> {
    const { before, after } = this;
    const ignoresCase = before.ignoresCase || after.ignoresCase;
    const [oldEnds, nextEnds] = [before, after].map(({ lines }) => lines.map((line) => endsOf(line, ignoresCase))) as [
      Ends[],
      Ends[],
    ];
    for (const next of after.lines) {
      for (const old of before.lines) {
        if (clash(oldEnds[old.order] as Ends, nextEnds[next.order] as Ends) || !isWanted(old, next)) continue;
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

  private *between(old: Line, next: Line): Iterable<Meeting> {
    const { before, after } = this;
    // A pattern that minds case does not take all the paths of its copy that does not.
    const inOld = before.methodsLeft(old, after.ignoresCase && !before.ignoresCase ? old : next);
    const inNext = after.methodsLeft(next, before.ignoresCase && !after.ignoresCase ? next : old);
    let wanted = inOld.filter((method) => inNext.includes(method));
    if (wanted.length === 0) return;
    const dependsOnPath = isBound(old) || isBound(next);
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

export const isBound = ({ rule }: Line): boolean => Boolean(rule?.pathMatches.length);

export const pathOf = (segments: Segments): string =>
  `/${segments.map((segment) => encodeURI(Buffer.from(segment).toString()).replace(/[?#]/g, encodeURIComponent)).join('/')}`;

/** How each segment starts and ends, counted from the path's start and from its end. Most pairs part on this alone. */
type Ends = readonly [fromStart: readonly Affixes[], fromEnd: readonly Affixes[]];
type Affixes = readonly [prefix: string, suffix: string];

function endsOf({ pattern: { segments, open } }: Line, ignoresCase: boolean): Ends {
  const affixes = segments.map(({ glyphs }): Affixes => {
    const text = glyphs.map((glyph) => (typeof glyph === 'string' ? glyph : FILLER)).join('');
    const runs = (ignoresCase ? foldCase(text) : text).split(FILLER);
    return [runs[0] ?? '', runs.at(-1) ?? ''];
  });
  return [open === 'start' ? [] : affixes, open === 'end' ? [] : affixes.toReversed()];
}

const clash = (a: Ends, b: Ends): boolean => differ(a[0], b[0]) || differ(a[1], b[1]);

function differ(a: readonly Affixes[], b: readonly Affixes[]): boolean {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const [x, y] = [a[i] as Affixes, b[i] as Affixes];
    if (!x[0].startsWith(y[0]) && !y[0].startsWith(x[0])) return true;
    if (!x[1].endsWith(y[1]) && !y[1].endsWith(x[1])) return true;
  }
  return false;
}
