import { formatTable } from '../../../base/columns';
import type { IssuedKey, KeyDetails } from '../../../manage/store/types';
import type { Effect } from '../changing';
import type { KeysOptions } from '../connection';
import { printRemark, printResult } from '../output';

export async function printIssued(options: KeysOptions, issued: IssuedKey): Promise<void> {
  const rows = [['Id', issued.id], ['Key', issued.key], ...(issued.secret ? [['Secret', issued.secret]] : [])];
  await printResult(
    options,
    issued,
    `${formatTable(rows)}\n\nCopy it now: only a hash is stored, so it cannot be shown again.`,
  );
}

export async function printChange(options: KeysOptions, key: KeyDetails, verb: string, effect: Effect): Promise<void> {
  await printResult(options, key, `${verb} ${key.id}.`);
  await printRemark(options, effect());
}

/** To the minute, in UTC. */
export const shortTime = (time: string | undefined): string =>
  time ? `${time.slice(0, 16).replace('T', ' ')}Z` : 'never';
