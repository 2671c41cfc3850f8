// Lists a few paths that stand for all the paths that two patterns share.
//
// These few are enough. Take a path that matches both patterns and no earlier rule. Wherever both have a wildcard, put
// in a filler, which is a character that no pattern contains. The path still matches both, and still no earlier rule.
// So only such paths need to be tried, in each length that a fixed-length pattern or a `?` could tell apart.

import type { Pattern } from '../../core/path/pattern';
import { foldCase, type Segments } from '../../core/path/request-path';
import type { Glyph, Segment } from '../../core/path/segment';
import { ANY_SEGMENT, buildSegment, MANY, matchesAnything, ONE, segmentMatches } from '../../core/path/segment';
import { expandForm, FILLER, intersectSegments } from './segment-intersection';
import type { Matcher, Side } from './side';

const PLAIN_FILLERS = [...'xyzwvu'];
const SPARE_FILLERS = [...'qjk98765432', ...Array.from({ length: 20_000 }, (_, i) => String.fromCodePoint(0x4e00 + i))];
const FILLERS_NEEDED = 64;

export class Candidates {
  private readonly longest: number;
  /** The numbers of characters to try in place of a `*`. */
  private readonly gapLengths: readonly number[];
  private readonly unnamed: readonly string[];
  /** Each distinct segment with a wildcard that does not match every text. */
  private readonly partialWildcards: readonly (readonly [Segment, ignoresCase: boolean])[];
  private readonly ignoresCase: boolean;
  private readonly texts = new Map<string, readonly string[]>();

  constructor(
    private readonly before: Side,
    private readonly after: Side,
  ) {
    this.ignoresCase = before.ignoresCase || after.ignoresCase;
    const patterns = [before, after].flatMap(({ matchers }) => matchers.map(({ pattern }) => pattern));
    this.longest = Math.max(...patterns.map(({ segments }) => segments.length));
    const segments = patterns.flatMap((pattern) => pattern.segments);
    const mostOnes = segments.reduce(
      (most, { glyphs }) => Math.max(most, glyphs.filter((glyph) => glyph === ONE).length),
      0,
    );
    this.gapLengths = mostOnes === 0 ? [1] : [...Array.from({ length: mostOnes + 1 }, (_, i) => i + 1), 0];
    const named = new Set(segments.flatMap(({ glyphs }) => glyphs.map((glyph) => foldCase(String(glyph)))));
    this.unnamed = SPARE_FILLERS.filter((character) => !named.has(character)).slice(0, FILLERS_NEEDED);
    this.partialWildcards = [before, after].flatMap(({ matchers, ignoresCase }) => {
      const own = matchers
        .flatMap(({ pattern }) => pattern.segments)
        .filter((one) => one.literal === undefined && !matchesAnything(one));
      const glyphLists = new Map(own.map(({ glyphs }) => [formatGlyphs(glyphs), glyphs])).values();
      return Array.from(
        glyphLists,
        (glyphs) => [buildSegment(ignoresCase ? glyphs.map(changeCase(foldCase)) : glyphs), ignoresCase] as const,
      );
    });
  }

  /**
   * Yields paths that both patterns match, the shortest and plainest first. Throws `TooComplex` if there are too many.
   */
  *sharedBy(old: Matcher, next: Matcher): Iterable<Segments> {
    // If only one config is case-sensitive, keep its spelling. Also try the other pattern in capitals, since such a
    // path can slip past the earlier rules of the case-sensitive config.
    const [exact, other] = this.before.ignoresCase ? [next, old] : [old, next];
    const isMixed = this.before.ignoresCase !== this.after.ignoresCase;
    const spellings = isMixed ? [other.pattern, toUpperCasePattern(other.pattern)] : [other.pattern];
    const bound = new Set([old, next].flatMap(({ rule }) => rule?.pathMatches.map(([name]) => name) ?? []));
    const words = bound.size > 0 ? listLiteralWords([old.pattern, next.pattern]) : [];

    for (const pattern of spellings) {
      for (const length of this.listPathLengths(exact.pattern, pattern)) {
        const choices: (readonly string[])[] = [];
        for (let i = 0; i < length && choices.at(-1)?.length !== 0; i++) {
          choices.push(this.findSharedTexts(segmentAt(exact.pattern, i, length), segmentAt(pattern, i, length), bound));
        }
        for (const path of combinations(choices)) yield* this.replaceFillers(path, bound.size > 0, words);
      }
    }
  }

  private listPathLengths(a: Pattern, b: Pattern): number[] {
    const least = Math.max(a.segments.length, b.segments.length);
    const most = Math.min(
      ...[a, b].map(({ open, segments }) =>
        open ? a.segments.length + b.segments.length + this.longest + 1 : segments.length,
      ),
    );
    return Array.from({ length: most - least + 1 }, (_, i) => least + i);
  }

  private findSharedTexts(a: Segment, b: Segment, bound: ReadonlySet<string>): readonly string[] {
    // A variable that `pathMatches` compares may also be empty. Its exact text matters, so none is dropped as
    // redundant.
    const isBound = [...a.names, ...b.names].some((name) => name !== undefined && bound.has(name));
    const key = `${isBound}/${formatGlyphs(a.glyphs)}/${formatGlyphs(b.glyphs)}`;
    const known = this.texts.get(key);
    if (known) return known;
    const lengths = isBound ? [...new Set([...this.gapLengths, 0])] : this.gapLengths;
    const all = new Set(intersectSegments(a, b, this.ignoresCase).flatMap((form) => expandForm(form, lengths)));
    const usable = [...all].filter((text) => !/^\.{0,2}$/.test(text));
    const texts = isBound || usable.length < 2 ? usable : this.keepLeastMatched(usable);
    this.texts.set(key, texts);
    return texts;
  }

  /** Drops a text if every wildcard segment that matches a kept text matches it too: it could reach no further rule. */
  private keepLeastMatched(texts: readonly string[]): string[] {
    const catches = (text: string) =>
      this.partialWildcards.filter(([segment, ignoresCase]) =>
        segmentMatches(segment, ignoresCase ? foldCase(text) : text),
      );
    const ranked = texts
      .map((text) => ({ text, caught: catches(text) }))
      .sort((a, b) => a.caught.length - b.caught.length);
    const kept: typeof ranked = [];
    for (const one of ranked) {
      // Only a text with a filler can stand for another, since one without may also match some rule's literal segment.
      const isRedundant = kept.some(
        ({ text, caught }) => text.includes(FILLER) && caught.every((segment) => one.caught.includes(segment)),
      );
      if (!isRedundant) kept.push(one);
    }
    return kept.map(({ text }) => text);
  }

  private *replaceFillers(path: Segments, isBound: boolean, words: readonly string[]): Iterable<Segments> {
    if (!path.some((text) => text.includes(FILLER))) return yield path;
    const [first = ''] = this.unnamed;
    // For `pathMatches`, also try variables that equal each other, that equal a literal part of a pattern, or that
    // contain the literal text around them.
    const forValues = isBound ? [[first], ...words.map((word) => [word]), [[first, ...words, first].join('')]] : [];
    for (const fillers of [PLAIN_FILLERS, this.unnamed, ...forValues]) {
      let used = 0;
      yield path.map((text) => text.replaceAll(FILLER, () => fillers[used++ % fillers.length] as string));
    }
  }
}

const formatGlyphs = (glyphs: readonly Glyph[]): string =>
  glyphs.map((glyph) => (glyph === MANY ? '*' : glyph === ONE ? '?' : glyph)).join('');

const changeCase =
  (change: (letter: string) => string) =>
  (glyph: Glyph): Glyph =>
    typeof glyph === 'string' && change(glyph).length === glyph.length ? change(glyph) : glyph;

const toUpperCasePattern = (pattern: Pattern): Pattern => ({
  ...pattern,
  segments: pattern.segments.map(({ glyphs, names }) =>
    buildSegment(glyphs.map(changeCase((letter) => letter.toUpperCase())), names),
  ),
});

const listLiteralWords = (patterns: readonly Pattern[]): string[] => [
  ...new Set(
    patterns
      .flatMap(({ segments }) => segments.flatMap(({ glyphs }) => formatGlyphs(glyphs).split(/[*?]/)))
      .filter(Boolean),
  ),
];

const segmentAt = ({ segments, open }: Pattern, index: number, length: number): Segment =>
  segments[open === 'start' ? index - (length - segments.length) : index] ?? ANY_SEGMENT;

function* combinations(choices: readonly (readonly string[])[], start: Segments = []): Iterable<Segments> {
  const next = choices[start.length];
  if (!next) return yield start;
  if (choices.at(-1)?.length === 0) return;
  for (const text of next) yield* combinations(choices, [...start, text]);
}
