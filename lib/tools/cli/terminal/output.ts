import { formatTable } from '../../../base/columns';
import { jsonLine, printable } from '../../../base/text';
import type { HistoryEntry } from '../../../table/record';

export interface OutputOptions {
  readonly json?: boolean;
}

/**
 * Resolves once standard output has taken the text. A slow reader therefore slows a long listing down, and a command
 * learns if a new key could not be printed.
 */
export const write = (text: string): Promise<void> =>
  new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));

export const print = (text: string): Promise<void> => write(`${text}\n`);

/** Prints a line of a server's log. It ignores errors, since a closed terminal must not crash the server. */
export const printLog = (line: string): void => void print(printable(line)).catch(() => {});

/** Prints the value with `--json`, else the text. */
export const printResult = ({ json }: OutputOptions, value: unknown, text: string): Promise<void> =>
  print(json ? jsonLine(value) : text);

/** Prints on standard error, so that standard output has only results. */
export function note(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

/** Formats a key or an owner: the fields that have a value, then the history. */
export function describeRecord(
  fields: Readonly<Record<string, string | undefined>>,
  history: readonly HistoryEntry[],
): string {
  const rows = Object.entries(fields).flatMap(([label, value]) => (value ? [[label, value]] : []));
  const entries = history.map(({ at, by, action, detail = '' }) => [at, by, action, detail]);
  return formatTable(rows) + (entries.length > 0 ? `\n\n${formatTable([['WHEN', 'BY', 'WHAT', ''], ...entries])}` : '');
}

/** Prints a remark after a result. With `--json` it goes to standard error, so that the output stays valid JSON. */
export const printRemark = async ({ json }: OutputOptions, text: string): Promise<void> =>
  json ? note(text) : print(text);
