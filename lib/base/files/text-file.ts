import iconv from 'iconv-lite';
import { invalidFile } from '../errors';
import { detectEncoding } from './encoding';

const CHUNK_BYTES = 65_536;
const MAX_LINE_LENGTH = 1_000_000;

/** A text file as people save it: UTF-8, UTF-16 or Windows-1252, with any line ends. */
export class TextFile {
  private readonly encoding: ReturnType<typeof detectEncoding>;

  constructor(
    private readonly bytes: Buffer,
    readonly name: string,
  ) {
    this.encoding = detectEncoding(bytes, name);
  }

  text(): string {
    return iconv.decode(this.bytes, this.encoding);
  }

  /** The first 64 KB. */
  opening(): string {
    return iconv.decode(this.bytes.subarray(0, CHUNK_BYTES), this.encoding);
  }

  /** Decodes a piece at a time, so that a large file is never in memory twice. */
  *chunks(): Iterable<string> {
    const decoder = iconv.getDecoder(this.encoding);
    for (let start = 0; start < this.bytes.length; start += CHUNK_BYTES) {
      yield decoder.write(this.bytes.subarray(start, start + CHUNK_BYTES));
    }
    yield decoder.end() ?? '';
  }

  *lines(): Iterable<string> {
    let rest = '';
    let count = 0;
    for (const chunk of this.chunks()) {
      // A CR at the very end may be half of a CRLF.
      const lines = (rest + chunk).split(/\r?\n|\r(?!$)/);
      rest = lines.pop() ?? '';
      count += lines.length;
      yield* lines;
      if (rest.length > MAX_LINE_LENGTH) {
        throw invalidFile(`${this.name}: line ${count + 1} is over a million characters long; put one key on a line`);
      }
    }
    yield rest.replace(/\r$/, '');
  }
}
