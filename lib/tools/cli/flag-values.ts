import { invalidFile, invalidInput } from '../../base/errors';
import { readUserFile } from '../../base/files/read-file';

/** Collects the values of a flag that can be given several times. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Splits each `name=value`. `usage` is the error message for a text of any other form. */
export const parsePairs = (texts: readonly string[], usage: string): [name: string, value: string][] =>
  texts.map((text) => {
    const equals = text.indexOf('=');
    if (equals < 1) throw invalidInput(usage);
    return [text.slice(0, equals), text.slice(equals + 1)];
  });

export function parsePort(text: string, flag: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw invalidInput(`${flag} must be a number from 0 to 65535`);
  return Number(text);
}

export function readPem(path: string): Buffer {
  const bytes = readUserFile(path, { bytes: 1e6, remedy: 'name a PEM file' });
  if (!bytes.includes('-----BEGIN ')) {
    throw invalidFile(`${path} is no PEM file; convert it with openssl`);
  }
  return bytes;
}
