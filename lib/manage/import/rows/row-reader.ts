import type { Conclusion, Entry, ForeignKey } from '../entry';
import { isEmpty } from './cells';
import { type Column, type Columns, quoteColumn, type Row } from './columns';
import type { ImportField } from './fields';
import { KeyShapes } from './key-shapes';
import { type Blanks, findBlanks, readRow } from './read-row';
import { SharedOwners } from './shared-owners';
import { UnreadColumns } from './unread-columns';

/** Turns the rows of a CSV or JSON file into keys, and at the end gives the problems that only show across rows. */
export class RowReader {
  /**
   * This stays empty during the check, so that a row and its repeat compare equal even if a new column appeared between
   * them.
   */
  private blanks: Blanks = { fields: {} };
  private readonly unread = new UnreadColumns();
  private readonly owners = new SharedOwners();
  private readonly shapes = new KeyShapes();
  private workingKeys = 0;
  /** For each `enabled` or `status` column, how many of the working keys have a value there. */
  private readonly confirmed = new Map<Column, number>();

  /** `alwaysGiven` are fields that the format has, even where no row shows them. */
  constructor(
    private readonly columns: Columns,
    private readonly allowWeak: boolean,
    private readonly alwaysGiven: readonly ImportField[] = [],
  ) {}

  toEntry(place: string, row: Row): Entry {
    return {
      place,
      read: () => readRow(row, this.blanks, this.allowWeak),
      review: (key, isRepeat) => {
        // A repeat of a key may still differ in the columns that are not read.
        this.unread.review(row, key, place);
        if (!isRepeat) this.review(row, key, place);
      },
    };
  }

  conclude(): Conclusion {
    const { all } = this.columns;
    this.blanks = findBlanks([...all.map(({ field }) => field), ...this.alwaysGiven]);
    return {
      problems: [...this.unread.findProblems(all), ...(this.owners.problem ? [this.owners.problem] : [])],
      warnings: [
        ...this.unread.findWarnings(all),
        ...this.shapes.findWarnings(),
        ...this.owners.findWarnings(),
        ...all.flatMap((column) => this.describeEmptyStates(column)),
      ],
      columns: all.flatMap(({ title, label, field }) => (title ? { title: label, field } : [])),
    };
  }

  private review(row: Row, key: ForeignKey, place: string): void {
    this.owners.review(row, key, place);
    this.shapes.review(row);
    if ((key.state ?? 'active') !== 'active' || key.isExpired) return;
    this.workingKeys++;
    for (const [index, column] of row.columns.entries()) {
      if (!confirmsKey(column) || isEmpty(row.cells[index] ?? '')) continue;
      this.confirmed.set(column, (this.confirmed.get(column) ?? 0) + 1);
    }
  }

  /** API Gateway takes an empty `Enabled` as true, but SQL's `WHERE is_active` takes NULL as false. */
  private describeEmptyStates(column: Column): string[] {
    const empty = confirmsKey(column) ? this.workingKeys - (this.confirmed.get(column) ?? 0) : 0;
    if (empty === 0) return [];
    return [
      `${empty} of the keys have nothing in ${quoteColumn(column)}, which does not stop them. If they must not work, write "disabled" there.`,
    ];
  }
}

const confirmsKey = ({ field }: Column): boolean => field === 'enabled' || field === 'status';
