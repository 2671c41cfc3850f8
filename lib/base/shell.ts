import { printable } from './text';

/** One argument for a POSIX shell, which takes nothing in it for syntax. */
export const shellWord = (text: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(text) ? text : `'${printable(text).replaceAll("'", "'\\''")}'`;
