import { formatTable } from '../../../base/columns';
import { jsonLine, printable } from '../../../base/text';
import type { HistoryEntry } from '../../../table/record';

export interface OutputOptions {
  readonly json?: boolean;
}

/** Resolves once the text is handed over, so that a slow reader holds back a long listing and a lost key is detected. */
export const write = (text: string): Promise<void> =>
  new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));

export const print = (text: string): Promise<void> => write(`${text}\n`);

/** For a server's log. A closed terminal must not end the server with a stack trace. */
export const printLog = (line: string): void => void print(printable(line)).catch(() => {});

/** Prints the value with `--json`, else the text. */
export const printResult = ({ json }: OutputOptions, value: unknown, text: string): Promise<void> =>
  print(json ? jsonLine(value) : text);

/** On standard error, which leaves standard output to results. */
export function note(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

/** The fields that have a value, then the history. */
export function describeRecord(
  fields: Readonly<Record<string, string | undefined>>,
  history: readonly HistoryEntry[],
): string {
  const rows = Object.entries(fields).flatMap(([label, value]) => (value ? [[label, value]] : []));
  const entries = history.map(({ at, by, action, detail = '' }) => [at, by, action, detail]);
  return formatTable(rows) + (entries.length > 0 ? `\n\n${formatTable([['WHEN', 'BY', 'WHAT', ''], ...entries])}` : '');
}

/** Beside a JSON result, a remark goes to standard error. */
export const printRemark = async ({ json }: OutputOptions, text: string): Promise<void> =>
  json ? note(text) : print(text);
