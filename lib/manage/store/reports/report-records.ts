import { ownerId, REPORT_PREFIX, reportId, USAGE_PREFIX, usageId } from '../../../table/layout';
import { FORMAT } from '../../../table/record';
import { parseReportItem, type ReportRecord } from '../../../table/report-record';
import { type Counts, parseUsageItem } from '../../../table/usage-record';
import { allBatches, type Items, idOfItem, type StoredItem } from '../table/items';

const ownerUsageId = (name: string): string => usageId(ownerId(name));
const OWNER_USAGE_PREFIX = ownerUsageId('');

/**
 * An owner's report record and usage counts, with the counts read after the record. Each method throws if its item is
 * damaged.
 */
export interface ReportState {
  readonly owner: string;
  record(): ReportRecord | undefined;
  counts(): Counts;
}

/** Reads and writes how far owners' usage has been reported. */
export class ReportRecords {
  constructor(private readonly items: Items) {}

  async stateOf(owner: string): Promise<ReportState> {
    const report = await this.items.get(reportId(owner));
    return toReportState(owner, report, await this.items.get(ownerUsageId(owner)));
  }

  /**
   * Scans the table, and yields once for each owner that has usage or was ever reported. It calls `onItem` with every
   * usage item, including those of keys.
   */
  async *states(onItem: (item: StoredItem) => void): AsyncIterable<ReportState> {
    const seen = new Set<string>();
    for await (const batch of allBatches((start) => this.items.scan([USAGE_PREFIX, REPORT_PREFIX], start))) {
      for (const item of batch) if (idOfItem(item).startsWith(USAGE_PREFIX)) onItem(item);
      const owners = batch.flatMap(parseOwnerName).filter((owner) => !seen.has(owner) && seen.add(owner));
      const reports = await this.items.getMany(owners.map(reportId));
      const usage = await this.items.getMany(owners.map(ownerUsageId));
      for (const owner of owners)
        yield toReportState(owner, reports.get(reportId(owner)), usage.get(ownerUsageId(owner)));
    }
  }

  /** Returns the new record, or undefined if the stored one is no longer `previous`. */
  async replace(
    owner: string,
    previous: ReportRecord | undefined,
    fields: Omit<ReportRecord, 'format' | 'id' | 'revision'>,
  ): Promise<ReportRecord | undefined> {
    const next: ReportRecord = {
      ...fields,
      format: FORMAT,
      id: reportId(owner),
      revision: (previous?.revision ?? 0) + 1,
    };
    return (await this.items.replace(previous, next)) ? next : undefined;
  }
}

/** The owner that a report or usage item belongs to, or none for a key's item. */
function parseOwnerName(item: StoredItem): string[] {
  const id = idOfItem(item);
  return [REPORT_PREFIX, OWNER_USAGE_PREFIX]
    .filter((prefix) => id.startsWith(prefix))
    .map(({ length }) => id.slice(length));
}

const toReportState = (owner: string, report?: StoredItem, usage?: StoredItem): ReportState => ({
  owner,
  record: () => report && parseReportItem(report, reportId(owner)),
  counts: () => (usage ? parseUsageItem(usage, ownerUsageId(owner)).counts : new Map()),
});
