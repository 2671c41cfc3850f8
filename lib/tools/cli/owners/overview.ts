import { shortened } from '../../../base/text';
import { buildDeploymentFacts, type DeploymentFacts } from '../../../config/deployment/facts';
import { describeNoBalance } from '../../../manage/prepaid';
import {
  createOwnerSearch,
  type OverviewItem,
  scanTotals,
  toOverviewItem,
} from '../../../manage/store/owners/overview';
import { Items } from '../../../manage/store/table/items';
import { loadSettings } from '../config-options';
import { type TableOptions, withTable } from '../connection';
import { printListing } from '../terminal/listing';

/** Prints the same overview of owners as the console, but scans the whole table however large it is. */
export function listAllOwners(options: TableOptions, search = ''): Promise<void> {
  const matches = createOwnerSearch(search, '--search');
  const settings = loadSettings(options);
  return withTable(options, async ({ client, tableName, deployed, plans }) => {
    const facts: DeploymentFacts | undefined = settings
      ? buildDeploymentFacts(settings)
      : (deployed?.find((one) => one.readsOwners) ?? deployed?.[0]);
    const known = { ...facts, settings, plans: settings?.plans ?? plans };
    const totals = await scanTotals(new Items(client, tableName));
    const { month, standings, damaged } = totals;

    async function* items(): AsyncIterable<OverviewItem> {
      for (const standing of standings) if (matches(standing)) yield toOverviewItem(standing, known, totals);
      damaged.throwIfAny();
    }
    await printListing(options, items(), {
      headings: ['OWNER', 'STATUS', 'PLAN', 'CREDITS', `USED IN ${month}`, 'MONTHLY LIMIT'],
      formatRow: ({
        owner,
        status,
        refused,
        plan = 'default',
        credits = refused ? describeNoBalance(refused).toLowerCase() : 'not metered',
        used,
        limit,
        limitUsed = used,
      }) =>
        [
          owner,
          refused && status === 'active' ? `refused: ${refused}` : status,
          plan,
          credits,
          used,
          limit === undefined ? '' : `${limitUsed} of ${limit}`,
        ].map((value) => shortened(String(value), 60)),
      whenEmpty: search ? "No owner's name holds that text." : 'No owner has a key, a record or usage.',
    });
  });
}
