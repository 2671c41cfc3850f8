import { invalidFile, invalidInput } from '../../base/errors';
import type { TextFile } from '../../base/files/text-file';
import { isObject, parseJson } from '../../base/json';
import { backupEntries } from './backup';
import type { ReadOptions, Source } from './entry';
import { isKongFile, openKong } from './kong/entries';
import { Choices } from './rows/choices';
import { openCsv } from './rows/csv';
import { openJson } from './rows/json';

/** Matches a first line that has a `format` field, unless that line opens a list of rows. */
const BACKUP_OPENING = /^\{(?!\s*"(?!history")[^"]*"\s*:\s*\[\s*\{)[^\r\n]*"format"\s*:\s*\d/;

/** Detects the file's format from its first characters, and returns the reader for it. */
export function openSource(file: TextFile, options: ReadOptions): Source {
  const opening = file.opening().trimStart();
  if (opening === '') return { entries: () => [] };
  const choices = new Choices(options.columns);
  // Test for a row first: it may have a field such as `services` or `format`, which would pass for another format.
  if (startsWithRow(opening, choices)) return openJson(file, choices, options);

  const refuseColumns = (format: string) => {
    if (!choices.isEmpty) throw invalidInput(`${file.name} is ${format}, which has no columns; leave out --column`);
  };
  if (isKongFile(opening)) {
    refuseColumns('a decK file');
    return openKong(file, options);
  }
  if (BACKUP_OPENING.test(opening)) {
    refuseColumns('an export');
    if (options.authorities.length > 0) throw invalidFile('an export is restored as it is; leave out --authority');
    return { entries: () => backupEntries(file) };
  }
  return (/^(\{|\[\s*[{\]])/.test(opening) ? openJson : openCsv)(file, choices, options);
}

function startsWithRow(opening: string, choices: Choices): boolean {
  const row = parseJson(opening.split(/[\r\n]/, 1).join());
  // A line of an export has a sha256 too, and must not pass for a row if it is damaged.
  if (!isObject(row) || ('format' in row && 'sha256' in row)) return false;
  return Object.keys(row).some((title) => choices.containsKey(title));
}
