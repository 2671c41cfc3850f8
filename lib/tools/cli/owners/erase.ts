import type { Command } from 'commander';
import { invalidInput, KeygateError } from '../../../base/errors';
import { quoted } from '../../../base/text';
import type { DeploymentFacts } from '../../../config/deployment/facts';
import { checkedOwner } from '../../../manage/store/fields';
import { MAX_WAIT_SECONDS, RELEASE_SECONDS } from '../../../manage/store/owners/erase';
import type { Erasure } from '../../../manage/store/owners/erasure-summary';
import { plural } from '../../plural';
import type { KeysOptions } from '../connection';
import { changeKeys, readKeys } from '../store';
import { isConfirmed } from '../terminal/confirm';
import { note, printRemark, printResult } from '../terminal/output';

const MAX_KEYS_NAMED = 20;
const NOT_FOUND = 'The table has no key, record or count of that owner; check the spelling, case included.';

interface Options extends KeysOptions {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly wait?: string;
}

export function addEraseOwner(owners: Command): void {
  owners
    .command('erase <name>')
    .description("delete an owner's keys, record and counts for good")
    .option('--dry-run', 'show what would be deleted, and change nothing')
    .option('--wait <seconds>', 'between revoking its keys and deleting (default: until instances have let go)')
    .option('-y, --yes', 'do not ask first')
    .action((name: string, _, command: Command) => {
      const options = command.optsWithGlobals<Options>();
      return (options.dryRun ? preview : erase)(checkedOwner(name), options);
    });
}

async function preview(name: string, options: Options): Promise<void> {
  const erasure = await readKeys(options, ({ owners }) => owners.previewErase(name));
  await printResult(options, erasure, erasure.items > 0 ? describe(erasure) : NOT_FOUND);
  for (const warning of listWarnings(erasure)) note(warning);
}

function erase(name: string, options: Options): Promise<void> {
  const givenWait = parseWaitSeconds(options.wait);
  if (!options.yes && !process.stdin.isTTY) {
    throw invalidInput(
      'Erasing an owner is final, and there is no terminal to ask; pass --yes, or --dry-run to look first',
    );
  }
  // Not `changeOwners`: keys have owners even where the config has `owners` off.
  return changeKeys(options, async ({ owners }, _, known) => {
    const before = await owners.previewErase(name);
    const warned = listWarnings(before);
    if (before.items > 0) {
      note([describe(before), ...warned].join('\n'));
      if (!options.yes && !(await isConfirmed(`Erase ${quoted(name)}?`))) {
        throw new KeygateError('conflict', 'Nothing was erased');
      }
    }
    const erased = await owners.erase(name, {
      waitSeconds: givenWait ?? chooseWaitSeconds(known),
      onWait: (seconds) =>
        note(`Its keys are revoked. Waiting ${plural(seconds, 'second')} for instances to write their last counts.`),
    });
    for (const warning of listWarnings(erased))
      if (!warned.includes(warning)) note(`Meanwhile this changed. ${warning}`);
    await printResult(
      options,
      erased,
      erased.items > 0 ? `Erased ${quoted(name)}: ${plural(erased.items, 'item')}.` : NOT_FOUND,
    );
    if (erased.items > 0) {
      await printRemark(options, "The name can remain in logs, backups, exports and the history of others' keys.");
    }
  });
}

function parseWaitSeconds(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= MAX_WAIT_SECONDS) return Number(text);
  throw invalidInput(`--wait must be a number of seconds from 0 to ${MAX_WAIT_SECONDS}, such as 30`);
}

function chooseWaitSeconds(known: readonly DeploymentFacts[]): number | undefined {
  if (known.length === 0) return undefined;
  const bound = Math.max(...known.map(({ revocationSeconds }) => revocationSeconds));
  return Math.min(Math.ceil(bound) + RELEASE_SECONDS, MAX_WAIT_SECONDS);
}

function describe({ owner, keys, hasRecord, items }: Erasure): string {
  const counts = items - keys.length - Number(hasRecord);
  const more = keys.length > MAX_KEYS_NAMED ? [`and ${keys.length - MAX_KEYS_NAMED} more`] : [];
  return [
    `Erasing ${quoted(owner)} deletes:`,
    ...(hasRecord ? ['its record, with its plan, credits and history'] : []),
    ...(counts > 0 ? [`${plural(counts, 'item')} of usage and other counts`] : []),
    ...(keys.length > 0
      ? [[plural(keys.length, 'key'), ...keys.slice(0, MAX_KEYS_NAMED), ...more].join('\n    ')]
      : []),
  ].join('\n  ');
}

function listWarnings({ balance, unreported, pending, liftsSuspension, damaged = [] }: Erasure): string[] {
  return [
    balance > 0 && `Its balance of ${plural(balance, 'credit')} is lost.`,
    balance < 0 && `Its debt of ${plural(-balance, 'credit')} is forgotten.`,
    unreported > 0 &&
      `It has ${plural(unreported, 'unit')} of usage not yet reported, which no report can send once it is erased.`,
    pending &&
      `Of those, the line ${pending.id} of ${pending.amount} is pending, and may or may not have reached the billing system.`,
    liftsSuspension && 'It is suspended, and erasing lifts that: its tokens and certificates work again.',
    ...damaged.map((problem) => `A damaged item may hide a balance, a suspension or usage: ${problem}`),
  ].flatMap((warning) => (warning ? [`Warning: ${warning}`] : []));
}
