import { type Command, Option } from 'commander';
import { batchesOf } from '../../base/batches';
import { formatTable } from '../../base/columns';
import { invalidInput } from '../../base/errors';
import { printable, shortened } from '../../base/text';
import type { Unreported } from '../../manage/store/reports/unreported';
import type { MonthTotal } from '../../manage/store/usage/month-totals';
import type { Usage } from '../../manage/store/usage/usage-store';
import { type TableOptions, withTableOptions } from './connection';
import { readKeys } from './store';
import { printListing } from './terminal/listing';
import { note, print, printResult } from './terminal/output';

const BAR_WIDTH = 40;
const EIGHTHS = ' ▏▎▍▌▋▊▉';

interface Options extends TableOptions {
  readonly owner?: string;
  readonly key?: string;
  readonly month?: string;
  readonly csv?: boolean;
  readonly unreported?: boolean;
  readonly since?: string;
  readonly until?: string;
}

export function addUsage(program: Command): void {
  withTableOptions(program.command('usage').description('show what an owner or a key used, or all totals of a month'))
    .addOption(new Option('--owner <name>', "an owner's days and months").conflicts(['key', 'month']))
    .addOption(new Option('--key <id>', "a key's days and months").conflicts('month'))
    .option('--month <YYYY-MM>', "every owner's and key's total, for billing")
    .addOption(
      new Option('--csv', "with --month: print CSV, with each row's plan as it is today").conflicts([
        'json',
        'owner',
        'key',
      ]),
    )
    .addOption(
      new Option('--unreported', 'what the next report would send for each owner; changes nothing').conflicts([
        'owner',
        'key',
        'month',
        'csv',
      ]),
    )
    .option('--since <YYYY-MM>', 'with --unreported: the first month to bill')
    .option('--until <YYYY-MM>', 'with --unreported: the last month to bill')
    .action((options: Options) => {
      const { owner, key, month, unreported = false, since, until } = options;
      if (unreported !== (since !== undefined))
        throw invalidInput('Give --unreported together with --since, the first month to bill');
      if (until !== undefined && !unreported) throw invalidInput('Give --until only with --unreported and --since');
      if (since !== undefined)
        return readKeys(options, ({ usage }) =>
          printUnreported(options, usage.unreported({ since, until, onWarning })),
        );
      if (month !== undefined) return readKeys(options, (store) => printTotals(options, store.usage.ofMonth(month)));
      if ((owner ?? key) === undefined) throw invalidInput('Give --owner, --key or --month, or --unreported');
      return readKeys(options, async ({ usage }) => {
        const found = await (owner === undefined ? usage.ofKey(key as string) : usage.ofOwner(owner));
        await printResult(options, found, describe(found));
      });
    });
}

const onWarning = (message: string): void => note(`Warning: ${message}`);

const printUnreported = (options: Options, owners: AsyncIterable<Unreported>): Promise<void> =>
  printListing(options, owners, {
    headings: ['OWNER', 'UNREPORTED', 'OF WHICH PENDING'],
    formatRow: ({ owner, amount, pending }) => [
      shortened(owner, 60),
      String(amount),
      pending ? `${pending.amount} as ${pending.id}, since ${pending.createdAt}` : '-',
    ],
    whenEmpty: 'Nothing is left to report.',
  });

async function printTotals(options: Options, totals: AsyncIterable<MonthTotal>): Promise<void> {
  if (!options.csv) {
    return printListing(options, totals, {
      headings: ['OWNER', 'KEY', 'USED', 'PAID BY CREDITS'],
      formatRow: ({ owner = '-', key = 'all', used, paid = '-' }) => [
        shortened(owner, 60),
        key,
        String(used),
        String(paid),
      ],
      whenEmpty: 'Nothing was used in that month.',
    });
  }
  await print('month,kind,owner,key,used,plan,paid');
  for await (const batch of batchesOf(totals, 500)) {
    const rows = batch.map(({ month, owner = '', key = '', used, plan = '', paid = '' }) => [
      month,
      key ? 'key' : 'owner',
      escapeCsvCell(owner),
      key,
      used,
      escapeCsvCell(plan),
      paid,
    ]);
    await print(rows.join('\n'));
  }
}

/**
 * A spreadsheet runs a cell that starts like a formula, even a quoted one, so such a cell gets a leading apostrophe.
 * Some spreadsheets split cells at `;`, so the text after each `;` is treated in the same way.
 */
function escapeCsvCell(text: string): string {
  const inert = printable(text).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function describe({ days, months }: Usage): string {
  if (months.every(({ used }) => used === 0)) {
    return 'Nothing was used. Usage is kept only for a key or owner that has a plan or credits.';
  }
  const byDay = days.map(({ date, used }) => [date, used] as const);
  const byMonth = months.map(({ month, used }) => [month, used] as const);
  return `${drawChart('DAY', byDay, 7)}\n\n${drawChart('MONTH', byMonth, 1)}`;
}

/** Draws a bar chart that starts at the first row with any usage, or earlier if it would have fewer than `minRows`. */
function drawChart(title: string, all: readonly (readonly [label: string, used: number])[], minRows: number): string {
  const firstUsed = all.findIndex(([, used]) => used > 0);
  const rows = all.slice(Math.min(firstUsed < 0 ? Infinity : firstUsed, all.length - minRows));
  const most = Math.max(1, ...rows.map(([, used]) => used));
  const width = Math.max('USED'.length, String(most).length);
  return formatTable([
    [title, 'USED'.padStart(width), ''],
    ...rows.map(([label, used]) => [label, String(used).padStart(width), drawBar(used / most)]),
  ]);
}

function drawBar(share: number): string {
  const eighths = Math.ceil(share * BAR_WIDTH * 8);
  return '█'.repeat(eighths >> 3) + EIGHTHS.charAt(eighths % 8);
}
