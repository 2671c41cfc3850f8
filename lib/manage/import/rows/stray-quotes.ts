// In a file with no quoting, a text that starts with a double quote reads as a quoted value. That value takes in every
// cell and row up to the next quote, so a key can vanish or get another key's state.

export const STRAY_QUOTE =
  'a cell starts with a double quote, and seems to take in the cells or rows after it; export again as CSV with commas and quoting, as `psql --csv` does';

/** What psql and mysql print with tabs or pipes has no quoting, though other programs' files with them do. */
export const mayLackQuoting = (delimiter: string): boolean => delimiter === '\t' || delimiter === '|';

/** Whether the row's quoted values could as well be several cells or rows of a file that has `width` columns. */
export function mayHaveStrayQuote(cells: readonly string[], width: number, delimiter: string): boolean {
  if (!cells.some((cell) => cell.includes(delimiter))) return false;
  const spansLines = cells.some((cell) => cell.includes('\n'));
  if (mayLackQuoting(delimiter)) return spansLines || cells.length < width;
  // Commas are common in text, so they count only if they give every line the header's width.
  const hasWidth = (line: string) => line.split(delimiter).length === width;
  return spansLines && cells.join(delimiter).split('\n').every(hasWidth);
}
