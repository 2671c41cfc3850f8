import type { Command } from 'commander';
import { formatTable } from '../../../base/columns';
import { invalidInput } from '../../../base/errors';
import type { ImportOptions, ImportResult } from '../../../manage/import/import-keys';
import type { KeysOptions } from '../connection';
import { collect } from '../flag-values';
import { keepHeapSmall } from '../small-heap';
import { changeKeys } from '../store';
import { note, printResult } from '../terminal/output';

const PROGRESS_INTERVAL_MS = 2000;

interface Options extends KeysOptions {
  readonly dryRun?: boolean;
  readonly column?: string[];
  readonly authority?: string[];
  readonly allowWeak?: boolean;
}

export function addImport(keys: Command): void {
  keys
    .command('import <file>')
    .description("import CSV, JSON, a DynamoDB scan, Kong's decK file or an export; - reads standard input")
    .option('--dry-run', 'check the file, show how it is read and count, but write nothing')
    .option('--column <title=field>', 'say what a column holds, such as user_id=owner (repeats)', collect)
    .option('--authority <name>', 'give this to every key (repeats)', collect)
    .option('--allow-weak', 'accept keys of under 16 characters')
    .action(async (file: string, _, command: Command) => {
      keepHeapSmall();
      const options = command.optsWithGlobals<Options>();
      const { dryRun, authority: authorities, allowWeak } = options;
      const columns = parseColumns(options.column ?? []);
      const result = await changeKeys(options, (store, _describeEffect, known) => {
        const lists = known.flatMap(({ plans }) => (plans ? [plans] : []));
        const knownPlans = lists[0]?.filter((plan) => lists.every((list) => list.includes(plan)));
        const given = { dryRun, columns, authorities, allowWeak, knownPlans };
        return store.import(file, { ...given, onWarning: note, onProgress: createProgressPrinter() });
      });
      await printResult(options, result, describeImport(result, dryRun ? 'Would import' : 'Imported'));
    });
}

/**
 * Splits each `title=field` at its last "=", since a title may contain one and a field cannot. The import itself checks
 * the titles and fields, because only it knows which titles the file has.
 */
function parseColumns(flags: readonly string[]): ImportOptions['columns'] {
  const pairs = flags.map((flag) => /^(.*)=(.*)$/s.exec(flag)?.slice(1) ?? [flag, '']);
  const columns = Object.fromEntries(pairs);
  if (pairs.some(([title = '', field]) => columns[title] !== field)) {
    throw invalidInput('--column gives one title two fields; keep one');
  }
  return columns;
}

function describeImport({ owners, statuses, columns, ...keys }: ImportResult, verb: string): string {
  const describeCounts = ({ imported, unchanged }: ImportResult) => `${verb} ${imported}; ${unchanged} unchanged.`;
  const lines = [describeCounts(keys)];
  if (owners) lines.push(`Owners: ${describeCounts(owners)}`);
  if (statuses) {
    const counts = Object.entries(statuses).map(([status, count]) => `${count} ${status}`);
    lines.push(`The keys would be: ${counts.join(', ')}.`);
  }
  if (columns)
    lines.push('', formatTable([['COLUMN', 'READ AS'], ...columns.map(({ title, field }) => [title, field])]));
  return lines.join('\n');
}

function createProgressPrinter(): (done: number, total?: number) => void {
  let shownAt = Date.now();
  return (done, total) => {
    if (Date.now() - shownAt < PROGRESS_INTERVAL_MS) return;
    shownAt = Date.now();
    note(total === undefined ? `Checked ${done} keys…` : `Done ${done} of ${total} keys…`);
  };
}
