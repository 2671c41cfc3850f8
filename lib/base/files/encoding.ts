import { isUtf8 } from 'node:buffer';
import { invalidFile } from '../errors';

const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;
/** Signs that a file is not Windows-1252: a run of high bytes, an unassigned byte, UTF-8 accents or Shift JIS kana. */
const NOT_WESTERN = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]|[\x82\x83].[\x82\x83]/;
const SPREADSHEET_SIGNATURES = ['504b0304', 'd0cf11e0'];

/** Detects a file's encoding. It throws rather than guess, if a wrong guess could misread the file. */
export function detectEncoding(bytes: Buffer, name: string) {
  const refuse = (problem: string) => invalidFile(`${name} ${problem}`);
  const start = bytes.toString('hex', 0, 4);
  const [, marked] = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark)) ?? [];
  if (marked) return marked;
  if (SPREADSHEET_SIGNATURES.includes(start)) {
    throw refuse('is a spreadsheet or an archive; save it as CSV or JSON text');
  }

  const unmarked = detectUnmarkedUtf16(bytes.subarray(0, 256));
  if (unmarked) return unmarked;
  if (bytes.includes(0)) throw refuse('is not a text file; save it as UTF-8 text');
  if (isUtf8(bytes)) return 'utf-8';
  const raw = bytes.toString('latin1');
  const suspectOffset = start.startsWith('efbbbf') ? 0 : raw.search(NOT_WESTERN);
  if (suspectOffset < 0) return 'windows-1252';
  const line = raw.slice(0, suspectOffset).split('\n').length;
  throw refuse(`is in another code page or mixes encodings, from line ${line} on; save it again as UTF-8`);
}

/** Detects UTF-16 with no byte order mark. If the text is mostly ASCII, every other byte is zero. */
function detectUnmarkedUtf16(opening: Buffer) {
  const zerosAt = (parity: number) => opening.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const surplus = zerosAt(1) - zerosAt(0);
  if (Math.abs(surplus) <= opening.length / 4) return undefined;
  return surplus > 0 ? 'utf-16le' : 'utf-16be';
}
