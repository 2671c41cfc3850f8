import type { Command } from 'commander';
import type { KeyDetails } from '../../../manage/store/types';
import type { KeysOptions } from '../connection';
import { readKeys } from '../store';
import { describeRecord, printResult } from '../terminal/output';

export function addShow(keys: Command): void {
  keys
    .command('show <id>')
    .description('show a key and its history')
    .action(async (id: string, _, command: Command) => {
      const options = command.optsWithGlobals<KeysOptions>();
      const key = await readKeys(options, (store) => store.show(id));
      await printResult(options, key, describe(key));
    });
}

function describe(key: KeyDetails): string {
  const fields = {
    Id: key.id,
    Hint: key.hint,
    Status: key.status,
    Owner: key.owner,
    Name: key.name,
    Description: key.description,
    Authorities: key.authorities.join(', ') || 'none',
    Metadata: Object.entries(key.metadata)
      .map((pair) => pair.join('='))
      .join(', '),
    Addresses: key.allowedIps.join(', ') || 'any',
    Plan: key.plan,
    Secret: key.hasSecret ? 'required' : undefined,
    Created: key.createdAt,
    'Created by': key.createdBy,
    Expires: key.expiresAt ?? 'never',
    'Last used': key.lastUsedAt ?? 'never',
    'Rotated from': key.rotatedFrom,
    'Rotated to': key.rotatedTo,
  };
  return describeRecord(fields, key.history);
}
