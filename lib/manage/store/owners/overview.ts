import { allFinished } from '../../../base/batches';
import { invalidInput, KeygateError } from '../../../base/errors';
import { own } from '../../../base/json';
import type { Items, StoredItem } from '../table/items';
import { findOwnerRefusal, type KnownPlans, type OwnerRefusal } from './overview-refusal';
import { OverviewTally, type OwnerTotals, type Totals } from './overview-tally';

const SEGMENTS = 4;
const MAX_SEARCH_LENGTH = 256;

export interface OverviewItem {
  readonly owner: string;
  readonly status: OwnerTotals['status'];
  /** Why a request of cost 1 would be refused, if that is known. */
  readonly refused?: OwnerRefusal['refused'];
  /** The owner's own plan, or else the config's default. */
  readonly plan?: string;
  /** The balance, if it is metered by credits. */
  readonly credits?: number;
  /** The units used in this calendar month. */
  readonly used: number;
  /** Its plan's monthly limit. */
  readonly limit?: number;
  /** What counts towards `limit`. It is set only if it differs from `used`, as it can with a renewal day or overage. */
  readonly limitUsed?: number;
}

export interface ScanBounds {
  readonly timeoutMs?: number;
  /** Stops the scan after this many items, to bound its memory. Pages that are already being read still count. */
  readonly maxItems?: number;
}

export interface ScannedTotals extends Totals {
  /** The scan was cut short, so owners, their terms and their usage may all be missing. */
  readonly isPartial: boolean;
}

/** Scans the table once, and totals every owner that has a key, a record or usage. */
export async function scanTotals(
  items: Items,
  { timeoutMs, maxItems = Infinity }: ScanBounds = {},
): Promise<ScannedTotals> {
  const tally = new OverviewTally();
  const { attributes } = tally;
  const abortSignal = timeoutMs === undefined ? undefined : AbortSignal.timeout(timeoutMs);
  let [count, finished, hasFailed] = [0, 0, false];

  async function readSegment(segment: number): Promise<void> {
    let start: StoredItem | undefined;
    try {
      do {
        if (hasFailed || count >= maxItems) return;
        const page = await items.scanSegment({ attributes, segment, segments: SEGMENTS, abortSignal }, start);
        for (const item of page.items) tally.add(item);
        count += page.items.length;
        start = page.next;
      } while (start);
      finished++;
    } catch (error) {
      if (abortSignal?.aborted) return;
      hasFailed = true;
      throw error;
    }
  }

  await allFinished(Array.from({ length: SEGMENTS }, (_, segment) => readSegment(segment)));
  const isPartial = finished < SEGMENTS;
  if (isPartial && count === 0)
    throw new KeygateError('unavailable', 'DynamoDB gave no answer in time; try again later');
  return { ...tally.totals(), isPartial };
}

/**
 * Returns a test of whether an owner's name contains `text`, ignoring case. `title` is what an error calls the text.
 */
export function createOwnerSearch(text: unknown, title: string): (standing: OwnerTotals) => boolean {
  if (typeof text !== 'string' || text.length > MAX_SEARCH_LENGTH) {
    throw invalidInput(`${title} must be a part of an owner's name, of at most ${MAX_SEARCH_LENGTH} characters`);
  }
  const part = foldCase(text.trim());
  return ({ owner }) => part === '' || foldCase(owner).includes(part);
}

/** Upper case, since the lower case of a Greek sigma depends on its place in the word. */
const foldCase = (text: string): string => text.normalize().toUpperCase();

export function toOverviewItem(
  standing: OwnerTotals,
  known: KnownPlans,
  { at, isPartial }: ScannedTotals,
): OverviewItem {
  const { plans = {}, defaultPlan, readsOwners } = known;
  const { owner, status, plan = defaultPlan, credits, used, limitUsed } = standing;
  const limits = plan === undefined || readsOwners === false ? undefined : own(plans, plan);
  const limit = limits?.find(({ per }) => per === 'month')?.requests;
  // A partial scan may have missed the record, and the default plan would then be a guess.
  const areTermsKnown = standing.hasRecord || !isPartial;
  const counts = new Map(Object.entries(standing.counters ?? {}));
  const refusal = areTermsKnown ? findOwnerRefusal(standing, counts, known, at) : undefined;
  return {
    owner,
    status,
    ...(refusal && { refused: refusal.refused }),
    ...(plan !== undefined && { plan }),
    ...(credits !== undefined && { credits }),
    used,
    ...(limit !== undefined && { limit, ...(limitUsed !== used && { limitUsed }) }),
  };
}
