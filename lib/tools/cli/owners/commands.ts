import type { Command } from 'commander';
import { invalidInput } from '../../../base/errors';
import { isoTime } from '../../../base/iso-time';
import { shortened } from '../../../base/text';
import { prepaidWarning } from '../../../manage/prepaid';
import type { OwnerDetails, OwnerInfo, OwnerStore } from '../../../manage/store/owners/owner-store';
import { isRenewalDay, startOf, windowAt } from '../../../table/windows';
import type { KeysOptions } from '../connection';
import { changeOwners, readKeys } from '../store';
import { printListing } from '../terminal/listing';
import { describeRecord, note, printRemark, printResult } from '../terminal/output';
import { listAllOwners } from './overview';

interface Options extends KeysOptions {
  readonly plan?: string | false;
  readonly renewsOn?: string | false;
  readonly credits?: boolean;
  readonly reference?: string;
  readonly all?: boolean;
  readonly search?: string;
}

export function addOwners(owners: Command): void {
  const optionsOf = (command: Command) => command.optsWithGlobals<Options>();

  owners
    .command('set <name>')
    .description("change an owner's plan or renewal day, or stop metering it by credits")
    .option('--plan <name>', "one of the config's plans, shared by all the owner's credentials")
    .option('--no-plan', 'go back to the default plan')
    .option('--renews-on <day>', 'start its monthly limits on this UTC day, 1 to 31; another day starts the count anew')
    .option('--no-renews-on', 'go back to the calendar month')
    .option('--no-credits', 'stop metering by credits; the balance is kept')
    .action((name: string, _, command: Command) => {
      const options = optionsOf(command);
      const { plan, renewsOn, credits } = options;
      if (plan === undefined && renewsOn === undefined && credits) {
        throw invalidInput(
          'There is nothing to change; pass --plan, --no-plan, --renews-on, --no-renews-on or --no-credits',
        );
      }
      const changes = {
        plan: plan === false ? null : plan,
        renewsOn: parseRenewalDay(renewsOn),
        credits: credits ? undefined : null,
      };
      return change(options, (store) => store.set(name, changes), plan === undefined ? undefined : name);
    });
  owners
    .command('suspend <name>')
    .description("refuse all of an owner's keys and tokens")
    .action((name: string, _, command: Command) => change(optionsOf(command), (store) => store.suspend(name)));
  owners
    .command('resume <name>')
    .description('end a suspension')
    .action((name: string, _, command: Command) => change(optionsOf(command), (store) => store.resume(name)));
  owners
    .command('credit <name> <amount>')
    .description('add prepaid credits, and meter the owner by them')
    .option('--reference <text>', "such as the payment's id; a repeat adds nothing, and fails if its amount differs")
    .action((name: string, text: string, _, command: Command) => {
      const [options, amount] = [optionsOf(command), parseAmount(text)];
      const onRepeat = () => note('The owner has had that reference already, so nothing was added.');
      return change(options, (store) => store.credit(name, amount, { reference: options.reference, onRepeat }), name);
    });
  owners
    .command('debit <name> <amount>')
    .description('take credits back, for a chargeback or a mistake; the balance can go below zero')
    .option('--reference <text>', "such as the dispute's id; a repeat takes nothing, and fails if its amount differs")
    .action((name: string, text: string, _, command: Command) => {
      const [options, amount] = [optionsOf(command), parseAmount(text)];
      const onRepeat = () => note('The owner has had a debit with that reference already, so nothing was taken.');
      return change(options, async (store) => {
        const owner = await store.debit(name, amount, { reference: options.reference, onRepeat });
        if (owner.credits === undefined)
          note('The owner is not metered by credits, and stays so. The debit counts from its next credit.');
        return owner;
      });
    });
  owners
    .command('show <name>')
    .description('show an owner and its history')
    .action(async (name: string, _, command: Command) => {
      const owner = await readKeys(optionsOf(command), (store) => store.owners.show(name));
      await printResult(optionsOf(command), owner, describeRecord(formatFields(owner), owner.history));
    });
  owners
    .command('list')
    .description('list the owners on which something was set, or all with their usage')
    .option('--all', 'every owner that has a key, a record or usage, most used first; it scans the table')
    .option('--search <text>', 'as --all, but only names that hold this text, in any case')
    .action((_, command: Command) => {
      const options = optionsOf(command);
      if (options.all || options.search !== undefined) return listAllOwners(options, options.search);
      return readKeys(options, (store) =>
        printListing(options, store.owners.list(), {
          headings: ['OWNER', 'STATUS', 'PLAN', 'CREDITS', 'RENEWS'],
          formatRow: (owner) => Object.values(formatFields(owner)).map((text) => shortened(text, 60)),
          whenEmpty: 'No owner has a record. --all also lists those with only keys or usage.',
        }),
      );
    });
}

function parseAmount(text: string): number {
  // "1,000" and "1.000" mean different amounts in different countries.
  if (!/^\d+$/.test(text))
    throw invalidInput('The amount must be a whole number above 0, in digits alone, such as 1000');
  return Number(text);
}

function parseRenewalDay(text: Options['renewsOn']): number | null | undefined {
  if (typeof text !== 'string') return text === false ? null : undefined;
  if (!/^\d+$/.test(text) || !isRenewalDay(Number(text)))
    throw invalidInput('--renews-on must be a day of the month, from 1 to 31, such as 15');
  return Number(text);
}

/**
 * Changes an owner and prints it. Pass its name as `mayTurnPrepaid` if the change can make it prepaid, to warn of that.
 */
function change(
  options: Options,
  work: (store: OwnerStore) => Promise<OwnerDetails>,
  mayTurnPrepaid?: string,
): Promise<void> {
  return changeOwners(options, async ({ owners }, describeEffect, known) => {
    const before = mayTurnPrepaid === undefined ? undefined : await owners.show(mayTurnPrepaid);
    const owner = await work(owners);
    const deployments = known.length > 0 ? known.filter(({ readsOwners }) => readsOwners) : [{}];
    const warning = before && deployments.map((facts) => prepaidWarning(before, owner, facts)).find(Boolean);
    if (warning) note(`${warning} To stop metering it, use \`keygate owners set\` with --no-credits.`);
    await printResult(options, owner, describeRecord(formatFields(owner), []));
    await printRemark(options, describeEffect());
  });
}

const formatFields = ({ owner, status, plan, renewsOn, credits, debt }: OwnerInfo) => ({
  Owner: owner,
  Status: status,
  Plan: plan ?? 'default',
  Credits: String(credits ?? (debt ? `-${debt}, not metered` : 'not metered')),
  Renews: renewsOn ? `day ${renewsOn}, next on ${formatNextRenewal(renewsOn)}` : '',
});

const formatNextRenewal = (day: number): string =>
  isoTime(startOf(windowAt(Date.now(), 'month', day) + 1, 'month', day)).slice(0, 10);
