// What the commands that run a server share.
import { once } from 'node:events';
import { printable } from '../../base/text';
import { usageError } from './failure';
import { print } from './output';

export const untilStopped = (): Promise<unknown> =>
  Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)));

/** A closed terminal must not end the server with a stack trace. */
export const say = (line: string): void => void print(printable(line)).catch(() => {});

export function portIn(text: string, flag: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw usageError(`${flag} must be a number from 0 to 65535`);
  return Number(text);
}
