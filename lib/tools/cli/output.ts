import { jsonLine, printable } from '../../base/text';

/** Resolves once the text is handed over, so that a slow reader holds back a long listing and a lost key is noticed. */
export const write = (text: string): Promise<void> =>
  new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));

export const print = (text: string): Promise<void> => write(`${text}\n`);

/** Prints the value with `--json`, else the text. */
export const printResult = ({ json }: { readonly json?: boolean }, value: unknown, text: string): Promise<void> =>
  print(json ? jsonLine(value) : text);

/** On standard error, which leaves standard output to results. */
export function note(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}
