import { type Command, Option } from 'commander';
import { batchesOf } from '../../base/batches';
import { KeygateError } from '../../base/errors';
import type { KeyInfo } from '../../manage/store/types';
import { affectsAccess } from '../diff/billing-changes';
import type { KeyChange } from '../diff/changes';
import { type Comparison, compareConfigs } from '../diff/compare';
import { type Format, JSON_FORMAT, MARKDOWN_FORMAT, TEXT_FORMAT } from '../diff/formats';
import { createKeyComparer } from '../diff/key-changes';
import { Side } from '../diff/side';
import { readSource } from '../source/config-source';
import type { DeployValues } from '../source/deploy-values';
import { parseDeployValues, withAssemblyOptions } from './config-options';
import { type TableOptions, withTableChoice } from './connection';
import { keepHeapSmall } from './small-heap';
import { readKeys } from './store';
import { isDamagedItems } from './terminal/failure';
import { write } from './terminal/output';

interface Options extends TableOptions {
  readonly keys?: boolean;
  readonly failOn?: 'wider';
  readonly markdown?: boolean;
}

export function addDiff(program: Command): void {
  withAssemblyOptions(
    withTableChoice(
      program
        .command('diff <old> <new>')
        .description('show who gains and loses access between two configs or cdk.out folders'),
    ),
  )
    .option('--keys', "also show which of the table's keys gain and lose")
    .addOption(new Option('--fail-on <change>', 'exit with 1 if anyone may gain access').choices(['wider']))
    .addOption(new Option('--markdown', 'print Markdown, for a pull request').conflicts('json'))
    .action(async (oldPath: string, newPath: string, options: Options) => {
      const values = parseDeployValues(options);
      const [before, after] = [
        loadSide(oldPath, options.construct, values),
        loadSide(newPath, options.construct, values),
      ];
      values.refuseUnused();
      const comparison = compareConfigs(before, after);
      const format = options.json ? JSON_FORMAT : options.markdown ? MARKDOWN_FORMAT : TEXT_FORMAT;

      let anyKeyGains = false;
      if (options.keys) {
        const compareKey = createKeyComparer(before, after);
        keepHeapSmall();
        anyKeyGains = await readKeys(options, (store) =>
          printWithKeys(format, comparison, store.list({ status: 'active' }), compareKey),
        );
      } else {
        await write(format.opening(comparison, false) + format.closing(undefined));
      }
      const mayWiden =
        anyKeyGains ||
        [...comparison.routes, ...comparison.settings]
          .filter(affectsAccess)
          .some(({ change }) => change !== 'narrower');
      if (options.failOn && mayWiden)
        throw new KeygateError('conflict', 'The new config may let more callers in, and --fail-on wider is set');
    });
}

function loadSide(path: string, construct: string | undefined, values: DeployValues): Side {
  try {
    return new Side(readSource(path, construct, values));
  } catch (error) {
    const lacksPath = error instanceof KeygateError && error.code === 'invalid_config';
    throw lacksPath ? new KeygateError(error.code, `${path}: ${error.message}`) : error;
  }
}

/**
 * Prints the comparison and each changed key, and returns whether any key gains access. After a failure the output
 * stays unfinished, so that no one takes it for the whole.
 */
async function printWithKeys(
  format: Format,
  comparison: Comparison,
  keys: AsyncIterable<KeyInfo>,
  compareKey: (key: KeyInfo) => KeyChange | undefined,
): Promise<boolean> {
  let text = format.opening(comparison, true);
  let count = 0;
  let anyGains = false;
  try {
    for await (const batch of batchesOf(keys, 500)) {
      const changes = batch.flatMap((key) => compareKey(key) ?? []);
      anyGains ||= changes.some(({ gains }) => gains.length > 0);
      await write(text + changes.map((change) => format.key(change, count++)).join(''));
      text = '';
    }
  } catch (error) {
    if (isDamagedItems(error)) await write(text + format.closing(count));
    throw error;
  }
  await write(text + format.closing(count));
  return anyGains;
}
