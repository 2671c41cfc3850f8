import type { Command } from 'commander';
import type { KeysOptions } from '../connection';
import { changeAndPrint } from './print';

const statusCommand =
  (action: 'disable' | 'enable', verb: string, description: string) =>
  (keys: Command): void => {
    keys
      .command(`${action} <id>`)
      .description(description)
      .action((id: string, _, command: Command) =>
        changeAndPrint(command.optsWithGlobals<KeysOptions>(), verb, (store) => store[action](id)),
      );
  };

export const addDisable = statusCommand('disable', 'Disabled', 'refuse a key until it is enabled again');
export const addEnable = statusCommand('enable', 'Enabled', 'let a disabled key work again');
