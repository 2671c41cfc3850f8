import { type Command, Option } from 'commander';
import { batchesOf } from '../../../base/batches';
import { columnWidths, formatTable } from '../../../base/columns';
import { jsonLine, shortened } from '../../../base/text';
import type { KeyFilter, KeyInfo } from '../../../manage/store/types';
import { STATUSES } from '../../../table/key-record';
import { type KeysOptions, readKeys } from '../connection';
import { print, write } from '../output';
import { shortTime } from './output';

const ROWS_AT_A_TIME = 500;
const HEADINGS = ['ID', 'OWNER', 'NAME', 'STATUS', 'AUTHORITIES', 'PLAN', 'EXPIRES', 'LAST USED'];

export function addList(keys: Command): void {
  keys
    .command('list')
    .description('list keys')
    .option('--owner <owner>', "this owner's keys only, with no scan")
    .addOption(new Option('--status <status>', 'keys in this status only').choices(STATUSES))
    .option('--unused-for <duration>', 'keys that have not been used for this long, such as 90d')
    .action(async (_, command: Command) => {
      const options = command.optsWithGlobals<KeysOptions & KeyFilter>();
      const { owner, status, unusedFor, json } = options;
      await readKeys(options, (store) =>
        (json ? printJson : printTable)(batchesOf(store.list({ owner, status, unusedFor }), ROWS_AT_A_TIME)),
      );
    });
}

async function printJson(batches: AsyncIterable<KeyInfo[]>): Promise<void> {
  let opening = '[';
  for await (const batch of batches) {
    await write(`${opening}\n${batch.map(jsonLine).join(',\n')}`);
    opening = ',';
  }
  await print(opening === '[' ? '[]' : '\n]');
}

/** The first rows set the widths, so that any number of keys can stream through. */
async function printTable(batches: AsyncIterable<KeyInfo[]>): Promise<void> {
  let widths: number[] | undefined;
  for await (const batch of batches) {
    const rows = [...(widths ? [] : [HEADINGS]), ...batch.map(rowOf)];
    widths ??= columnWidths(rows);
    await print(formatTable(rows, widths));
  }
  if (!widths) await print('No keys were found.');
}

function rowOf({ id, owner, name, status, authorities, plan, expiresAt, lastUsedAt }: KeyInfo): string[] {
  const texts = [owner, name, status, authorities.join(' '), plan].map((text) => shortened(text || '-', 40));
  return [id, ...texts, shortTime(expiresAt), shortTime(lastUsedAt)];
}
