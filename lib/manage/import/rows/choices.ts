import { canRepeat, containsKey, FIELDS, findField, type ImportField, normalizeTitle } from './fields';
import { isSafeToShow } from './titles';

interface Choice {
  readonly title: string;
  /** Undefined if the user named a field that does not exist. */
  readonly field: ImportField | undefined;
}

/** What the user said with `--column`. Case, spaces and punctuation do not count, in titles or in fields. */
export class Choices {
  readonly isEmpty: boolean;
  private readonly choices: readonly Choice[];

  constructor(columns: Readonly<Record<string, string>>) {
    this.choices = Object.entries(columns).map(([title, name]) => ({
      title,
      field: FIELDS.find((field) => field === name.trim().toLowerCase()) ?? findField(name),
    }));
    this.isEmpty = this.choices.length === 0;
  }

  /**
   * Finds the choice for a title, preferring an exact match. `meta` and `ignore` also cover all that is nested in a
   * field.
   */
  find(title: string): Choice | undefined {
    const normalized = normalizeTitle(title);
    return (
      this.choices.find((choice) => choice.title === title) ??
      this.choices.find((choice) => normalizeTitle(choice.title) === normalized) ??
      this.choices.find(
        ({ title: outer, field }) => (field === 'meta' || field === 'ignore') && title.startsWith(`${outer}.`),
      )
    );
  }

  /**
   * The field that the user chose for a title. Otherwise it is the field that the title spells, unless the user chose
   * another column for that field.
   */
  fieldOf(title: string): ImportField | undefined {
    const chosen = this.find(title)?.field;
    if (chosen) return chosen;
    const spelt = findField(title);
    return spelt && !canRepeat(spelt) && this.gives(spelt) ? undefined : spelt;
  }

  gives(field: ImportField): boolean {
    return this.choices.some((choice) => choice.field === field);
  }

  /** Whether a field of JSON need not be opened: it is to be ignored, and so is all that is nested in it. */
  ignoresAllIn(title: string): boolean {
    return this.find(title)?.field === 'ignore' && !this.choices.some((choice) => choice.title.startsWith(`${title}.`));
  }

  containsKey(title: string): boolean {
    return containsKey(this.fieldOf(title));
  }

  /** What is wrong with the first choice that does not fit a file with these titles. */
  findMistake(titles: readonly string[]): string | undefined {
    const used = new Set(titles.map((title) => this.find(title)));
    const wrong = this.choices.find((choice) => !choice.field || !used.has(choice));
    if (!wrong) return undefined;
    const title = isSafeToShow(wrong.title) ? `"${wrong.title}"` : 'a title';
    return wrong.field
      ? `--column names ${title}, which the file does not have`
      : `--column gives ${title} no known field`;
  }
}
