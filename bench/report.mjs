import { availableParallelism, cpus } from 'node:os';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const atMost = (value, target) => `≤ ${target}${value > target ? '  MISSED' : ''}`;

export const atLeast = (value, target) => `≥ ${target}${value < target ? '  MISSED' : ''}`;

/** The median of the ratios of neighbours in time, which shared the same noise. */
export function ratioRow(title, unit, ours, theirs, target, judge = atMost) {
  const ratio = median(ours.map((value, i) => value / theirs[i]));
  const figure = (values) => `${Number(median(values).toPrecision(3))} ${unit}`;
  return [title, figure(ours), figure(theirs), `${ratio.toFixed(2)} ×`, judge(ratio, target)];
}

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
