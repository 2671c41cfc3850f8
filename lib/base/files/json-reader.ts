import { invalidFile } from '../errors';
import { parseJson } from '../json';
import { checkJson, MAX_DEPTH } from './json-file';
import type { TextFile } from './text-file';

const MAX_VALUE_LENGTH = 1_000_000;
/** Matches a whole string, one structural character or a long run of digits. A lone quote is an unclosed string. */
const TOKEN = /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"|["{}[\]:]|\d{16}/g;
const END_OF_LITERAL = /[\s,\]}]/g;
const TEXT_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

interface Extent {
  readonly end: number;
  readonly fieldCount: number;
  readonly isTooDeep: boolean;
  readonly hasLongNumber: boolean;
}

/**
 * Steps through a JSON file of any size, and parses only the values that it is asked for. A number of 16 digits or
 * more comes as text, since rounding would make two ids equal. No error quotes the file, which may hold keys.
 */
export class JsonReader {
  line = 1;
  private readonly chunks: Iterator<string>;
  private text = '';
  private position = 0;
  /** Negative once the line's start has been dropped from `text`. */
  private lineStart = 0;

  constructor(private readonly file: TextFile) {
    this.chunks = file.chunks()[Symbol.iterator]();
  }

  /** Returns the next character that is not white space, or an empty string at the end of the file. */
  peek(): string {
    for (;;) {
      if (this.position === this.text.length && !this.readMore()) return '';
      const character = this.text.charAt(this.position);
      if (character && !' \n\r\t'.includes(character)) return character;
      if (character) this.advanceTo(this.position + 1);
    }
  }

  /** Yields before each item of the list that starts here. The caller must then read the item. */
  *items(): Iterable<void> {
    yield* this.members('[', ']');
  }

  /** Yields each name of the object that starts here. The caller must then read its value. */
  *names(): Iterable<string> {
    const seen = new Set<string>();
    for (const _ of this.members('{', '}')) {
      if (this.peek() !== '"') throw this.unexpected('a name in double quotes');
      const name = this.readValue() as string;
      if (seen.has(name)) throw this.refusal('repeats a field of the same object; keep one');
      seen.add(name);
      this.take(':');
      yield name;
    }
  }

  readValue(): unknown {
    if (',:]}'.includes(this.peek())) throw this.unexpected('a value');
    const { end, fieldCount, isTooDeep, hasLongNumber } = this.measureValue();
    const text = this.text.slice(this.position, end);
    const value = isTooDeep ? undefined : parseJson(text);
    // JSON.parse keeps the last of two fields of one name, so fewer fields than were written means a repeat.
    if (value === undefined || countFields(value) !== fieldCount) {
      checkJson(text, this.file.name, { line: this.line, column: this.position - this.lineStart + 1 });
      throw this.unexpected('a value');
    }
    this.advanceTo(end);
    return hasLongNumber ? parseJson(text.replace(TEXT_OR_NUMBER, quoteLongNumber)) : value;
  }

  private *members(opening: string, closing: string): Iterable<void> {
    this.take(opening);
    for (let isFirst = true; this.peek() !== closing; isFirst = false) {
      if (!isFirst) this.take(',');
      yield;
    }
    this.take(closing);
  }

  private take(character: string): void {
    if (this.peek() !== character) throw this.unexpected(`"${character}"`);
    this.position++;
  }

  private measureValue(): Extent {
    for (;;) {
      const extent = measure(this.text, this.position);
      if (extent) return extent;
      if (this.text.length - this.position > MAX_VALUE_LENGTH) {
        throw this.refusal('starts a value of over a million characters; give a list with one object for each key');
      }
      if (!this.readMore()) return { end: this.text.length, fieldCount: 0, isTooDeep: false, hasLongNumber: false };
    }
  }

  private advanceTo(end: number): void {
    for (; this.position < end; this.position++) {
      if (this.text.charCodeAt(this.position) !== 10) continue;
      this.line++;
      this.lineStart = this.position + 1;
    }
  }

  private readMore(): boolean {
    const { done, value } = this.chunks.next();
    if (done) return false;
    this.text = this.text.slice(this.position) + value;
    this.lineStart -= this.position;
    this.position = 0;
    return true;
  }

  private unexpected(wanted: string): Error {
    if (this.peek() === '') return this.refusal('ends the file in the middle of its JSON; export it again');
    return this.refusal(
      `is not valid JSON at column ${this.position - this.lineStart + 1} (${wanted} expected); use straight double quotes, and no comments or trailing commas`,
    );
  }

  private refusal(problem: string): Error {
    return invalidFile(`${this.file.name}: line ${this.line} ${problem}`);
  }
}

/** Finds where the value at `start` ends, without checking it. Undefined if it may go on past the text. */
function measure(text: string, start: number): Extent | undefined {
  const extent = { end: start, fieldCount: 0, isTooDeep: false, hasLongNumber: false };
  if (!'"[{'.includes(text.charAt(start))) {
    END_OF_LITERAL.lastIndex = start + 1;
    const end = END_OF_LITERAL.exec(text)?.index;
    return end === undefined ? undefined : { ...extent, end, hasLongNumber: true };
  }
  let depth = 0;
  TOKEN.lastIndex = start;
  do {
    const token = TOKEN.exec(text)?.[0];
    if (token === undefined) return undefined;
    extent.end = TOKEN.lastIndex;
    if (token === '"') return /[\r\n]/.test(text.slice(extent.end)) ? extent : undefined;
    if (token === ':') extent.fieldCount++;
    else if (token === '{' || token === '[') extent.isTooDeep = ++depth > MAX_DEPTH;
    else if (token === '}' || token === ']') depth--;
    else if (token[0] !== '"') extent.hasLongNumber = true;
  } while (depth > 0 && !extent.isTooDeep);
  return extent;
}

function countFields(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const members = Object.values(value);
  return members.reduce<number>((sum, member) => sum + countFields(member), Array.isArray(value) ? 0 : members.length);
}

const quoteLongNumber = (token: string): string => (token[0] !== '"' && /\d{16}/.test(token) ? `"${token}"` : token);
