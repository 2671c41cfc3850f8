import { type Command, Option } from 'commander';
import { invalidInput } from '../../../base/errors';
import type { KeyChanges } from '../../../manage/store/types';
import type { KeysOptions } from '../connection';
import { collect } from '../flag-values';
import { type FieldOptions, parseExpiryFlag, parseMetadataFlags, withFieldOptions } from './options';
import { changeAndPrint } from './print';

interface Options extends KeysOptions, Omit<FieldOptions, 'plan'> {
  readonly addAuthority?: string[];
  readonly removeAuthority?: string[];
  readonly removeMeta?: string[];
  readonly allowAnyIp?: boolean;
  readonly plan?: string | false;
}

export function addUpdate(keys: Command): void {
  withFieldOptions(
    keys.command('update <id>').description('change a key; --authority and --allow-ip replace their lists'),
  )
    .option('--add-authority <name>', 'add to the list (repeats)', collect)
    .option('--remove-authority <name>', 'remove from the list (repeats)', collect)
    .option('--remove-meta <name>', 'remove an entry (repeats)', collect)
    .addOption(new Option('--allow-any-ip', 'remove the address list').conflicts('allowIp'))
    .option('--no-plan', 'remove the plan')
    .action(async (id: string, _, command: Command) => {
      const options = command.optsWithGlobals<Options>();
      const changes = parseChanges(options);
      if (Object.values(changes).every((value) => value === undefined)) {
        throw invalidInput('There is nothing to change; `keygate keys update --help` lists the flags');
      }
      await changeAndPrint(options, 'Updated', (store) => store.update(id, changes));
    });
}

function parseChanges(options: Options): KeyChanges {
  const { owner, name, description, meta, removeMeta, plan } = options;
  const removals = Object.fromEntries((removeMeta ?? []).map((key) => [key, null]));
  return {
    owner,
    name: name === '' ? null : name,
    description: description === '' ? null : description,
    authorities: options.authority,
    addAuthorities: options.addAuthority,
    removeAuthorities: options.removeAuthority,
    metadata: (meta ?? removeMeta) && { ...parseMetadataFlags(meta), ...removals },
    expires: parseExpiryFlag(options.expires),
    allowedIps: options.allowAnyIp ? [] : options.allowIp,
    plan: plan === false ? null : plan,
  };
}
