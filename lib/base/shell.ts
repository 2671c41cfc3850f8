import { printable } from './text';

/** Quotes text as one argument for a POSIX shell, so that the shell interprets none of its characters. */
export const shellWord = (text: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(text) ? text : `'${printable(text).replaceAll("'", "'\\''")}'`;
