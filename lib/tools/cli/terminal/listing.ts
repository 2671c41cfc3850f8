import { batchesOf } from '../../../base/batches';
import { columnWidths, formatTable } from '../../../base/columns';
import { jsonLine } from '../../../base/text';
import { isDamagedItems } from './failure';
import { type OutputOptions, print, write } from './output';

const ROWS_AT_A_TIME = 500;

interface Listing<T> {
  readonly headings: readonly string[];
  readonly formatRow: (entry: T) => readonly string[];
  readonly whenEmpty: string;
}

/** Streams any number of entries, as a table or as one JSON list. */
export function printListing<T>(
  { json }: OutputOptions,
  entries: AsyncIterable<T>,
  listing: Listing<T>,
): Promise<void> {
  const batches = batchesOf(entries, ROWS_AT_A_TIME);
  return json ? printJson(batches) : printTable(batches, listing);
}

async function printJson(batches: AsyncIterable<unknown[]>): Promise<void> {
  let opening = '[';
  const close = () => print(opening === '[' ? '[]' : '\n]');
  try {
    for await (const batch of batches) {
      await write(`${opening}\n${batch.map(jsonLine).join(',\n')}`);
      opening = ',';
    }
  } catch (error) {
    // After any other failure the JSON stays unclosed, so that no program takes a partial list for the whole.
    if (isDamagedItems(error)) await close();
    throw error;
  }
  await close();
}

/** The first batch sets the column widths, so that later rows can be printed as they arrive. */
async function printTable<T>(
  batches: AsyncIterable<T[]>,
  { headings, formatRow, whenEmpty }: Listing<T>,
): Promise<void> {
  let widths: number[] | undefined;
  for await (const batch of batches) {
    const rows = [...(widths ? [] : [headings]), ...batch.map(formatRow)];
    widths ??= columnWidths(rows);
    await print(formatTable(rows, widths));
  }
  if (!widths) await print(whenEmpty);
}
