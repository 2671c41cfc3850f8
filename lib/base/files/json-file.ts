import { printParseErrorCode, visit } from 'jsonc-parser';
import { invalidFile } from '../errors';
import { parseJson } from '../json';
import type { TextFile } from './text-file';

export const MAX_DEPTH = 64;

/** Parses strict JSON. An error gives the line and never the text there, which could be a key. */
export function parseJsonFile(file: TextFile): unknown {
  const text = file.text();
  checkJson(text, file.name);
  const value = parseJson(text) ?? undefined;
  if (value !== undefined) return value;
  throw invalidFile(`${file.name}: line 1 does not start a JSON object; check that this is the right file`);
}

/** Throws at the first error in `text`. `start` is the position of `text` in its file, for the message. */
export function checkJson(text: string, fileName: string, start = { line: 1, column: 1 }): void {
  const refuse = (line: number, problem: string) => {
    throw invalidFile(`${fileName}: line ${start.line + line} ${problem}`);
  };
  const open: Set<string>[] = [];
  const enter = (_offset: number, _length: number, line: number) => {
    if (open.push(new Set()) > MAX_DEPTH) refuse(line, `is nested over ${MAX_DEPTH} deep; flatten it`);
  };
  const leave = () => void open.pop();
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      // JSON.parse would silently keep the last of the two.
      onObjectProperty(name, _offset, _length, line) {
        if (open.at(-1)?.has(name)) refuse(line, 'repeats a field of the same object; keep one');
        open.at(-1)?.add(name);
      },
      onError(code, _offset, _length, line, column) {
        const what = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        refuse(
          line,
          `is not valid JSON at column ${column + (line === 0 ? start.column : 1)} (${what}); use straight double quotes, and no comments or trailing commas`,
        );
      },
    },
    { disallowComments: true },
  );
}
