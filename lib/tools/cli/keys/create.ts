import type { Command } from 'commander';
import { invalidInput } from '../../../base/errors';
import type { KeysOptions } from '../connection';
import { changeKeys } from '../store';
import { type FieldOptions, parseExpiryFlag, parseMetadataFlags, withFieldOptions } from './options';
import { printIssued } from './print';

interface Options extends KeysOptions, FieldOptions {
  readonly prefix?: string;
  readonly withSecret?: boolean;
}

export function addCreate(keys: Command): void {
  withFieldOptions(keys.command('create').description('issue a key, and show it once'))
    .option('--prefix <prefix>', 'how the key starts (default: kg)')
    .option('--with-secret', 'also issue a secret, which must come with the key')
    .action(async (_, command: Command) => {
      const options = command.optsWithGlobals<Options>();
      const { owner, name, description, plan, prefix, withSecret } = options;
      const { authority: authorities, allowIp: allowedIps } = options;
      if (owner === undefined) throw invalidInput('A key needs an owner; pass --owner');
      const [metadata, expires] = [parseMetadataFlags(options.meta), parseExpiryFlag(options.expires) ?? undefined];
      const key = { owner, name, description, authorities, metadata, expires, allowedIps, plan, prefix, withSecret };
      await changeKeys(options, async (store) => printIssued(options, await store.create(key)));
    });
}
