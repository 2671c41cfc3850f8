import { parse } from 'csv-parse/sync';
import type { TextFile } from '../../../base/files/text-file';
import type { Choices } from './choices';
import { isMadeOfWords, isUsualTitle } from './titles';

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_TO_SEARCH = 50;
/** Such as `  apiKey:`, which would pass for a header of one column. */
const NESTED_YAML_FIELD = /^[\s-]+[\w-]+:\s*[|>]?-?\s*$/;

export interface Header {
  readonly line: number;
  readonly delimiter: string;
  readonly titles: readonly string[];
  /** The first line above the header that fills as many cells, and so may be a row and not a title. */
  readonly rowAbove?: number;
}

/**
 * Finds the header: the line and delimiter that give a key column and the most known columns. A caption above the
 * header is therefore skipped. If no line has a key column, it returns the likeliest header, so that an error can name
 * its titles.
 */
export function findHeader(file: TextFile, choices: Choices): Header {
  const readings: Header[] = [];
  let best = { header: { line: 1, delimiter: ',', titles: [] } as Header, hasKey: false, known: 0 };
  let line = 0;
  for (const text of file.lines()) {
    if (++line > LINES_TO_SEARCH) break;
    if (NESTED_YAML_FIELD.test(text)) continue;
    for (const delimiter of DELIMITERS) {
      const header = { line, delimiter, titles: splitLine(text, delimiter) };
      const hasKey = header.titles.some((title) => choices.containsKey(title));
      const known = header.titles.filter((title) => isUsualTitle(title) || choices.find(title)).length;
      if (hasKey === best.hasKey ? known > best.known : hasKey) best = { header, hasKey, known };
      readings.push(header);
    }
    if (best.hasKey && best.known > 1) break;
  }
  const header = (best.known === 0 && !choices.isEmpty && findUnusualHeader(readings)) || best.header;
  const countFilled = ({ titles }: Header) => titles.filter(Boolean).length;
  const above = readings.filter(({ line, delimiter }) => line < header.line && delimiter === header.delimiter);
  return { ...header, rowAbove: above.find((one) => countFilled(one) >= Math.max(2, countFilled(header)))?.line };
}

/** The first line, if it is made of words and the next is not. If both are, they may be rows with weak keys. */
function findUnusualHeader(readings: readonly Header[]): Header | undefined {
  const wordy = readings.filter(({ titles }) => isMadeOfWords(titles));
  return wordy.some(({ line }) => line === 2) ? undefined : wordy.find(({ line }) => line === 1);
}

function splitLine(text: string, delimiter: string): string[] {
  const [cells = []] = parse(text, { delimiter, trim: true, relax_quotes: true, skip_records_with_error: true });
  return cells;
}
