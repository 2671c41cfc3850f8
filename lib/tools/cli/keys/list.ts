import { type Command, Option } from 'commander';
import { shortened } from '../../../base/text';
import type { KeyFilter, KeyInfo } from '../../../manage/store/types';
import { STATUSES } from '../../../table/key-record';
import type { KeysOptions } from '../connection';
import { readKeys } from '../store';
import { printListing } from '../terminal/listing';

const HEADINGS = ['ID', 'OWNER', 'NAME', 'STATUS', 'AUTHORITIES', 'PLAN', 'EXPIRES', 'LAST USED', 'HINT', 'CREATED BY'];

export function addList(keys: Command): void {
  keys
    .command('list')
    .description('list keys')
    .option('--owner <owner>', "this owner's keys only, with no scan")
    .addOption(new Option('--status <status>', 'keys in this status only').choices(STATUSES))
    .option('--unused-for <duration>', 'keys that have not been used for this long, such as 90d')
    .option('--expires-within <duration>', 'working keys that end within this time, such as 14d')
    .option('--hint <characters>', 'keys that end in these four characters')
    .option('--created-by <actor>', 'keys that this person or role made')
    .action(async (_, command: Command) => {
      const options = command.optsWithGlobals<KeysOptions & KeyFilter>();
      const { owner, status, unusedFor, createdBy, expiresWithin, hint } = options;
      const listing = { headings: HEADINGS, formatRow, whenEmpty: 'No keys were found.' };
      await readKeys(options, (store) =>
        printListing(options, store.list({ owner, status, unusedFor, createdBy, expiresWithin, hint }), listing),
      );
    });
}

function formatRow(key: KeyInfo): string[] {
  const { id, owner, name, status, authorities, plan, expiresAt, lastUsedAt, hint, createdBy } = key;
  const texts = [owner, name, status, authorities.join(' '), plan].map((text) => shortened(text || '-', 40));
  // `createdBy` is never shortened: ARNs differ at their ends, and --created-by needs the whole value.
  return [id, ...texts, formatTime(expiresAt), formatTime(lastUsedAt), hint ?? '-', createdBy ?? '-'];
}

/** Shows a time to the minute, in UTC. */
const formatTime = (time: string | undefined): string => (time ? `${time.slice(0, 16).replace('T', ' ')}Z` : 'never');
