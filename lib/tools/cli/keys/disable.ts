import type { Command } from 'commander';
import { changeKeys } from '../changing';
import type { KeysOptions } from '../connection';
import { printChange } from './output';

export function addDisable(keys: Command): void {
  keys
    .command('disable <id>')
    .description('refuse a key until it is enabled again')
    .action(async (id: string, _, command: Command) => {
      const options = command.optsWithGlobals<KeysOptions>();
      await changeKeys(options, async (store, effect) =>
        printChange(options, await store.disable(id), 'Disabled', effect),
      );
    });
}
