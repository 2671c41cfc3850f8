import { availableParallelism, cpus } from 'node:os';

export function report(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  console.log(`Node ${process.version}, ${process.arch}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
  for (const row of rows) {
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    );
  }
}
