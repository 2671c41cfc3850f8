import type { Command } from 'commander';
import { batchesOf } from '../../../base/batches';
import type { KeysOptions } from '../connection';
import { keepHeapSmall } from '../small-heap';
import { readKeys } from '../store';
import { write } from '../terminal/output';

export function addExport(keys: Command): void {
  keys
    .command('export')
    .description('print every key, as its hash, and every owner as JSON Lines, which import restores')
    .action((_, command: Command) =>
      readKeys(command.optsWithGlobals<KeysOptions>(), async (store) => {
        keepHeapSmall();
        for await (const lines of batchesOf(store.export(), 100)) await write(lines.join(''));
      }),
    );
}
