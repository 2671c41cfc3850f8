import type { ForeignKey } from '../entry';
import { isEmpty } from './cells';
import { type Cell, type Column, formatFlag, listColumns, perColumn, quoteColumn, type Row } from './columns';
import { findStatus } from './endings';
import { type Guess, guessEnding, isRemark, isRemarkOnEnd, mayContainSecret } from './titles';

const MEANINGS: Readonly<Record<Exclude<Guess, 'start'>, string>> = {
  revoked: 'true or a time there ends the key for good',
  disabled: 'true or a time there stops the key',
  expires: 'it is the time when the key ends',
  enabled: 'false there stops the key',
  status: 'it holds words such as active and revoked',
};
/** Words for an end that are too loose to be read as a status. */
const OTHER_ENDS =
  /^(removed|retired|terminated|closed|leaked|dead|void|voided|rotated|superseded|deprecated|blacklisted)$/i;

/**
 * Checks the columns that are not read, so that a key is not imported as active when one of them says that it has
 * ended.
 */
export class UnreadColumns {
  private readonly problemsByColumn = new Map<Column, string>();
  private readonly filled = new Set<Column>();
  private readonly isRemarkOnEnd = perColumn(({ title }) => isRemarkOnEnd(title));

  review({ columns, cells }: Row, key: ForeignKey, place: string): void {
    for (const [index, column] of columns.entries()) {
      const cell = cells[index] ?? '';
      if (column.knownBy !== 'no one' || isEmpty(cell)) continue;
      this.filled.add(column);
      if (this.problemsByColumn.has(column)) continue;
      // If the key is imported as stopped anyway, an unread column that also stops it does no harm.
      if ((this.isRemarkOnEnd(column) || mayMeanEnd(cell)) && !isStopped(key)) {
        this.problemsByColumn.set(column, `${place}: ${describeValue(column, cell)}`);
      }
    }
  }

  findProblems(all: readonly Column[]): string[] {
    return all.flatMap((column) => {
      const guess = column.knownBy === 'no one' && !isRemark(column.title) && guessEnding(column.title);
      return guess ? describeDoubt(column, guess, 'may say') : (this.problemsByColumn.get(column) ?? []);
    });
  }

  findWarnings(all: readonly Column[]): string[] {
    const isNested = ({ title }: Column) => all.some((other) => other.title.startsWith(`${title}.`));
    // Spreadsheets add empty columns with no title, and a null may stand where other rows have an object.
    const ignored = all.filter(
      (column) => column.knownBy === 'no one' && (this.filled.has(column) || (column.title && !isNested(column))),
    );
    if (ignored.length === 0) return [];
    const secrets = ignored.filter((column) => this.filled.has(column) && mayContainSecret(column.title));
    return [
      `Ignored the unknown column${ignored.length > 1 ? 's' : ''} ${listColumns(ignored)}.`,
      ...secrets.map(
        (column) =>
          `Each key will work without its ${quoteColumn(column)}. If the key is public and that is the credential, pass ${formatFlag(column, 'key')}.`,
      ),
    ];
  }
}

function isStopped({ state = 'active', isExpired, fields: { expiresAt } }: ForeignKey): boolean {
  return state !== 'active' || isExpired === true || (expiresAt !== undefined && Date.parse(expiresAt) <= Date.now());
}

/** Whether the cell has a word such as `revoked`, alone or in a list, or JSON with a field such as `revoked_at`. */
function mayMeanEnd(cell: Cell): boolean {
  const text = typeof cell === 'string' ? cell : JSON.stringify(cell);
  if (text[0] !== '{' && text[0] !== '[') return text.length < 16 && isWordForEnd(text);
  const names = [...text.matchAll(/["']([\w -]{1,40})["']\s*(?::|=>)/g)].map(([, name = '']) => name);
  return names.some(guessEnding) || text.split(/["'{}[\],]+/).some(isWordForEnd);
}

const isWordForEnd = (word: string): boolean => (findStatus(word) ?? 'active') !== 'active' || OTHER_ENDS.test(word);

function describeDoubt(column: Column, guess: Guess, verb: string): string {
  const [subject, ignore] = [`the column ${quoteColumn(column)} ${verb}`, formatFlag(column, 'ignore')];
  if (guess === 'start') {
    return `${subject} that a key does not work yet, and an imported key works at once; remove such rows, and pass ${ignore}`;
  }
  const others = Object.keys(MEANINGS).filter((field) => field !== guess);
  return `${subject} that a key has ended; pass ${formatFlag(column, guess)} if ${MEANINGS[guess]}, or ${ignore} if it ends no key. It can also be read as ${others.join(', ')}`;
}

function describeValue(column: Column, cell: Cell): string {
  if (typeof cell === 'string' && findStatus(cell)) return describeDoubt(column, 'status', 'has a word that may say');
  return `the column ${quoteColumn(column)} has a value that may say that the key has ended; export that as a column such as "revoked" or "expires", and pass ${formatFlag(column, 'ignore')}`;
}
