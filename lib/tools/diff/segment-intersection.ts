// Works out which texts match both of two segments of path patterns.

import { foldCase } from '../../core/path/request-path';
import { type Glyph, MANY, matchesAnything, matchGaps, ONE, type Segment } from '../../core/path/segment';

/** Marks the place of a character that appears in no pattern. It is NUL, which a pattern cannot contain. */
export const FILLER = '\0';

export class TooComplex extends Error {}

const MAX_FORMS = 2000;

/** A segment's pattern, as its characters and wildcards. */
type Form = readonly Glyph[];

/** Returns forms whose union is exactly the texts that both segments match. Letters keep the case that `a` has. */
export function intersectSegments(a: Segment, b: Segment, ignoreCase: boolean): Form[] {
  if (!ignoreCase) {
    if (matchesAnything(a) || matchGaps(a, b.glyphs)) return [b.glyphs];
    if (matchesAnything(b) || matchGaps(b, a.glyphs)) return [a.glyphs];
    if (a.literal !== undefined || b.literal !== undefined) return [];
  }
  const known = new Map<string, Form[]>();
  const from = (i: number, j: number): Form[] => {
    const forms = known.get(`${i},${j}`) ?? distinct(step(i, j));
    known.set(`${i},${j}`, forms);
    return forms;
  };
  const starting = (glyph: Glyph, rests: Form[]) =>
    rests.map((rest) => (glyph === MANY && rest[0] === MANY ? rest : [glyph, ...rest]));

  function step(i: number, j: number): Form[] {
    const [x, y] = [a.glyphs[i], b.glyphs[j]];
    if (x === MANY && y === MANY) return starting(MANY, [...from(i + 1, j), ...from(i, j + 1)]);
    if (x === MANY) return [...from(i + 1, j), ...(y === undefined ? [] : starting(y, from(i, j + 1)))];
    if (y === MANY) return [...from(i, j + 1), ...(x === undefined ? [] : starting(x, from(i + 1, j)))];
    if (x === undefined || y === undefined) return x === y ? [[]] : [];
    const agree = x === ONE || y === ONE || x === y || (ignoreCase && foldCase(x) === foldCase(y));
    return agree ? starting(x === ONE ? y : x, from(i + 1, j + 1)) : [];
  }
  return from(0, 0);
}

/** Lists texts that match a form. Each `?` becomes one filler, and each `*` a run of fillers in each of `lengths`. */
export function expandForm(form: Form, lengths: readonly number[]): string[] {
  return form.reduce<string[]>(
    (texts, glyph) => {
      const endings =
        glyph === MANY ? lengths.map((length) => FILLER.repeat(length)) : [glyph === ONE ? FILLER : glyph];
      return checkSize(texts.flatMap((text) => endings.map((ending) => text + ending)));
    },
    [''],
  );
}

const distinct = (forms: Form[]): Form[] =>
  checkSize([...new Map(forms.map((form) => [JSON.stringify(form), form])).values()]);

function checkSize<T>(list: T[]): T[] {
  if (list.length > MAX_FORMS) throw new TooComplex();
  return list;
}
