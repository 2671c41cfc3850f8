import { invalidFile, invalidInput } from '../../../base/errors';
import { shellWord } from '../../../base/shell';
import { FORMATS_READ } from '../other-formats';
import type { Choices } from './choices';
import { canRepeat, containsKey, FIELDS, type ImportField } from './fields';
import { isMadeOfWords, isSafeToShow, isUsualTitle } from './titles';

const MAX_COLUMNS = 1000;
const MAX_TITLES_NAMED = 50;

export interface Column {
  readonly title: string;
  /** What a message calls it: its title, or its number where the title could be a key. */
  readonly label: string;
  readonly field: ImportField;
  /**
   * What decided the column's field: the user, the file's format or its title. A column known by `no one` is ignored.
   */
  readonly knownBy: 'user' | 'format' | 'title' | 'no one';
}

/** A cell is text, or a list if it comes from a JSON array. */
export type Cell = string | readonly unknown[];

/** All rows of a CSV have the same columns. A JSON object has only the columns of its own fields. */
export interface Row {
  readonly columns: readonly Column[];
  readonly cells: readonly Cell[];
}

/** Maps the titles that a format defines, such as API Gateway's `value`, to their fields. */
export type FormatFields = (title: string) => ImportField | undefined;

/** A file's columns, as far as it has been read. */
export class Columns {
  readonly all: Column[] = [];

  constructor(
    private readonly choices: Choices,
    private readonly formatFields?: FormatFields,
  ) {}

  add(title: string): Column {
    if (this.all.length === MAX_COLUMNS) {
      throw invalidFile(
        `it has over ${MAX_COLUMNS} columns; give a list with one object for each key, and pass --column TITLE=ignore for a field with much nested in it`,
      );
    }
    const label = isSafeToShow(title) ? title : `number ${this.all.length + 1}`;
    const column = { title, label, ...this.identify(title) };
    this.all.push(column);
    return column;
  }

  /** Throws unless the columns fit the user's choices, and say where the key is. */
  check(): void {
    const titles = this.all.map(({ title }) => title);
    const mistake = this.choices.findMistake(titles);
    // Whoever passes --column has seen a header in the file.
    const isHeader =
      titles.some((title) => isUsualTitle(title) || this.choices.find(title)) ||
      (!this.choices.isEmpty && isMadeOfWords(titles));
    const known = isHeader ? `The file's titles are ${listColumns(this.all)}.` : 'The file seems to have no titles.';
    if (mistake)
      throw invalidInput(`${mistake}; write it as TITLE=FIELD. ${known} The fields are ${FIELDS.join(', ')}.`);
    if (this.all.some(({ field }) => containsKey(field))) return;
    throw invalidFile(
      `it has no header with a "key" or "sha256" column; add one, or pass --column TITLE=key or --column TITLE=sha256. ${known} ${FORMATS_READ}`,
    );
  }

  findRepeats(): string[] {
    return this.all.flatMap((column) => {
      const first = this.all.find(({ field }) => field === column.field);
      if (!first || first === column || canRepeat(column.field)) return [];
      const remedy = first.title === column.title ? 'keep one' : `keep one, as with ${formatFlag(column, 'ignore')}`;
      return `the header has two "${column.field}" columns, ${listColumns([first, column])}; ${remedy}`;
    });
  }

  private identify(title: string): Pick<Column, 'field' | 'knownBy'> {
    const field = this.choices.fieldOf(title);
    if (field && this.choices.find(title)) return { field, knownBy: 'user' };
    const fixed = this.formatFields?.(title);
    if (fixed && (canRepeat(fixed) || !this.choices.gives(fixed))) return { field: fixed, knownBy: 'format' };
    return field ? { field, knownBy: 'title' } : { field: 'ignore', knownBy: 'no one' };
  }
}

export const quoteColumn = ({ title, label }: Column): string => (label === title ? `"${title}"` : label);

export function listColumns(columns: readonly Column[]): string {
  const more = columns.length - MAX_TITLES_NAMED;
  return columns.slice(0, MAX_TITLES_NAMED).map(quoteColumn).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** The flag that reads a column as a field, ready for a shell. */
export const formatFlag = ({ title, label }: Column, field: ImportField): string =>
  `--column ${shellWord(`${label === title ? title : 'TITLE'}=${field}`)}`;

/** Memoizes `compute` by column, since every row would otherwise repeat the work. */
export function perColumn<T>(compute: (column: Column) => T): (column: Column) => T {
  const known = new Map<Column, T>();
  return (column) => {
    if (!known.has(column)) known.set(column, compute(column));
    return known.get(column) as T;
  };
}
