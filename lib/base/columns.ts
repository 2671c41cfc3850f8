import { printable } from './text';

type Row = readonly string[];

export const columnWidths = (rows: readonly Row[]): number[] =>
  (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => printable(row[column] ?? '').length)));

/** Formats rows in aligned columns, and escapes any character that a terminal would act on. */
export const formatTable = (rows: readonly Row[], widths = columnWidths(rows)): string =>
  rows
    .map((row) =>
      row
        .map((cell, column) => printable(cell).padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
