import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { KeygateError } from '../core/errors';

const CHUNK_BYTES = 65_536;
const MAX_LINE_LENGTH = 1_000_000;
const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;
/** Signs that Windows-1252 would misread: a run of high bytes, a byte that it lacks, UTF-8's accents, Shift JIS's kana. */
const NOT_WESTERN = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]|[\x82\x83].[\x82\x83]/;
const SPREADSHEET_SIGNATURES = ['504b0304', 'd0cf11e0'];

/** A text file as people save it: UTF-8, UTF-16 or Windows-1252, with any line ends. */
export class TextFile {
  private readonly encoding: ReturnType<typeof encodingOf>;

  constructor(
    private readonly bytes: Buffer,
    readonly name: string,
  ) {
    this.encoding = encodingOf(bytes, name);
  }

  text(): string {
    return iconv.decode(this.bytes, this.encoding);
  }

  /** The first few thousand characters. */
  opening(): string {
    return iconv.decode(this.bytes.subarray(0, CHUNK_BYTES), this.encoding);
  }

  /** Decodes a piece at a time, so that a large file is never in memory twice. */
  *lines(): Iterable<string> {
    const decoder = iconv.getDecoder(this.encoding);
    let rest = '';
    let count = 0;
    for (let start = 0; start < this.bytes.length; start += CHUNK_BYTES) {
      // A CR at the very end may be half of a CRLF.
      const lines = (rest + decoder.write(this.bytes.subarray(start, start + CHUNK_BYTES))).split(/\r?\n|\r(?!$)/);
      rest = lines.pop() ?? '';
      count += lines.length;
      yield* lines;
      if (rest.length > MAX_LINE_LENGTH) {
        throw new KeygateError(
          'invalid_file',
          `${this.name}: line ${count + 1} is over a million characters long; put one key on a line`,
        );
      }
    }
    yield (rest + (decoder.end() ?? '')).replace(/\r$/, '');
  }
}

function encodingOf(bytes: Buffer, name: string) {
  const refuse = (problem: string) => new KeygateError('invalid_file', `${name} ${problem}`);
  const start = bytes.toString('hex', 0, 4);
  const [, marked] = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark)) ?? [];
  if (marked) return marked;
  if (SPREADSHEET_SIGNATURES.includes(start)) {
    throw refuse('is a spreadsheet or an archive; save it as CSV or JSON text');
  }

  const [atEven, atOdd] = [0, 1].map(
    (parity) => bytes.subarray(0, 256).filter((byte, i) => byte === 0 && i % 2 === parity).length,
  ) as [number, number];
  if (Math.abs(atEven - atOdd) > Math.min(bytes.length, 256) / 4) return atOdd > atEven ? 'utf-16le' : 'utf-16be';
  if (bytes.includes(0)) throw refuse('is not a text file; save it as UTF-8 text');
  if (isUtf8(bytes)) return 'utf-8';
  const raw = bytes.toString('latin1');
  const doubt = start.startsWith('efbbbf') ? 0 : raw.search(NOT_WESTERN);
  if (doubt < 0) return 'windows-1252';
  const line = raw.slice(0, doubt).split('\n').length;
  throw refuse(`is in another code page or mixes encodings, from line ${line} on; save it again as UTF-8`);
}
