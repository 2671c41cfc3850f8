import { pipeline, Readable } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { invalidFile } from '../../../base/errors';
import type { TextFile } from '../../../base/files/text-file';
import type { Entry, ReadOptions, Source } from '../entry';
import type { Choices } from './choices';
import { type Column, Columns, quoteColumn } from './columns';
import { findHeader, type Header } from './csv-header';
import { canEndKey, normalizeTitle } from './fields';
import { RowReader } from './row-reader';
import { mayHaveStrayQuote, mayLackQuoting, STRAY_QUOTE } from './stray-quotes';

const MAX_ROW_LENGTH = 1_000_000;
/** The lines that psql, mysql and Markdown draw around rows, psql's count of them, the end of a COPY, and a code fence. */
const FRAME = /^(?:[+:]?-[-+:]*|\(\d+ rows?\)|\d+ rows? in set.*|\\\.|```|)$/;
/**
 * Columns that a row may stop before. In lists written by hand, people leave out a row's last cells if they are empty.
 */
const MAY_BE_LEFT_OUT = /^(enabled$|active$|expir)/i;

interface ParsedRow {
  readonly line: number;
  readonly cells: readonly string[];
  readonly isQuoteInDoubt: boolean;
}

/** Opens a CSV or any other delimited text with a header, such as API Gateway's, or what psql and mysql print. */
export function openCsv(file: TextFile, choices: Choices, { allowWeak, warnIfValid }: ReadOptions): Source {
  const header = findHeader(file, choices);
  const columns = new Columns(choices);
  for (const title of header.titles) columns.add(title);
  columns.check();
  const [repeat] = columns.findRepeats();
  if (repeat) throw invalidFile(`line ${header.line}: ${repeat}`);
  if (header.rowAbove) {
    warnIfValid(`Line ${header.rowAbove} is above the header, so it is not read. If it is a key, move it down.`);
  }

  const reader = new RowReader(columns, allowWeak);
  const titles = header.titles.map(normalizeTitle);
  const planIds = columns.all.findIndex(({ field }) => field === 'usagePlanIds');
  const lastEnding = columns.all.findLastIndex(({ field }) => canEndKey(field));
  let hasShortRow = false;
  let hasWarnedOfQuote = false;

  function toEntry({ line, cells: given, isQuoteInDoubt }: ParsedRow): Entry {
    const place = `line ${line}`;
    const row = { columns: columns.all, cells: given };
    const entry = reader.toEntry(place, row);
    const read = () => {
      if (isQuoteInDoubt && mayLackQuoting(header.delimiter)) throw invalidFile(STRAY_QUOTE);
      if (isQuoteInDoubt && !hasWarnedOfQuote) {
        hasWarnedOfQuote = true;
        warnIfValid(
          `A quoted cell at ${place} has lines that look like rows, and is read as one cell. If they are rows, export again with quoting.`,
        );
      }
      row.cells = withSingleQuotesJoined(given, planIds, header.delimiter);
      checkLength(row.cells, columns.all, header.delimiter);
      if (row.cells.length <= lastEnding && !hasShortRow) {
        hasShortRow = true;
        warnIfValid(`Rows such as ${place} stop before a column that can end a key; check that none was cut short.`);
      }
      return entry.read();
    };
    return { place, read, review: entry.review };
  }

  async function* entries(): AsyncIterable<Entry> {
    for await (const row of parseRows(file, header)) {
      const { cells } = row;
      const isHeaderAgain = titles.every((title, i) => normalizeTitle(cells[i] ?? '') === title);
      if (!isHeaderAgain && !cells.every((cell) => FRAME.test(cell))) yield toEntry(row);
    }
  }
  return { entries, conclude: () => reader.conclude() };
}

async function* parseRows(file: TextFile, header: Header): AsyncIterable<ParsedRow> {
  let nextLine = header.line + 1;
  const rows = parse({
    delimiter: header.delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    // This allows a quote inside a cell. One that starts a cell still opens a quoted value.
    relax_quotes: mayLackQuoting(header.delimiter),
    trim: true,
    max_record_size: MAX_ROW_LENGTH,
    on_record: (cells: string[], { lines }: Info) => {
      const line = nextLine;
      nextLine = header.line + lines + 1;
      const isQuoteInDoubt = mayHaveStrayQuote(cells, header.titles.length, header.delimiter);
      return { line, cells: cells.map((cell) => cell.trim()), isQuoteInDoubt } as unknown as string[];
    },
  });
  try {
    yield* pipeline(Readable.from(readTextAfter(file, header.line)), rows, () => {});
  } catch (error) {
    // Replace the parser's own message, which quotes the cell and so could show a key.
    if (!(error instanceof CsvError)) throw error;
    throw invalidFile(
      `line ${nextLine}: a double quote is unpaired or out of place; put the cell in double quotes, and double those inside it`,
    );
  }
}

function* readTextAfter(file: TextFile, skipped: number): Iterable<string> {
  let count = 0;
  let text = '';
  for (const line of file.lines()) {
    if (++count > skipped) text += `${line}\n`;
    if (text.length < 65_536) continue;
    yield text;
    text = '';
  }
  if (text) yield text;
}

function checkLength(cells: readonly string[], columns: readonly Column[], delimiter: string): void {
  if (cells.length === columns.length) return;
  if (cells.slice(columns.length).some(Boolean)) {
    throw invalidFile(
      `the row has more cells than the header; put double quotes around a cell that holds ${JSON.stringify(delimiter)}`,
    );
  }
  const missing = columns
    .slice(cells.length)
    .find(({ title, field }) => canEndKey(field) && !MAY_BE_LEFT_OUT.test(title));
  if (missing) {
    throw invalidFile(
      `the row stops before ${quoteColumn(missing)}, so it may have been cut short; export again, or add its empty cells`,
    );
  }
}

/**
 * API Gateway allows `'plan1,plan2'` in single quotes. That is not CSV, so the parser splits it and this joins it
 * again.
 */
function withSingleQuotesJoined(cells: readonly string[], start: number, delimiter: string): readonly string[] {
  if (!cells[start]?.startsWith("'")) return cells;
  const end = cells.findIndex((cell, i) => i >= start && cell.endsWith("'"));
  if (end < 0) throw invalidFile('UsagePlanIds opens a single quote and does not close it; add the closing quote');
  const joined = cells.slice(start, end + 1).join(delimiter);
  return cells.toSpliced(start, end - start + 1, joined.slice(1, -1));
}
