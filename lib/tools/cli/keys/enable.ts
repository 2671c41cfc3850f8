import type { Command } from 'commander';
import { changeKeys } from '../changing';
import type { KeysOptions } from '../connection';
import { printChange } from './output';

export function addEnable(keys: Command): void {
  keys
    .command('enable <id>')
    .description('let a disabled key work again')
    .action(async (id: string, _, command: Command) => {
      const options = command.optsWithGlobals<KeysOptions>();
      await changeKeys(options, async (store, effect) =>
        printChange(options, await store.enable(id), 'Enabled', effect),
      );
    });
}
