import { invalidInput } from '../../base/errors';
import { isCount, parseJson } from '../../base/json';
import { sha256 } from '../../base/sha256';
import {
  createOwnerSearch,
  type OverviewItem,
  type ScanBounds,
  type ScannedTotals,
  scanTotals,
  toOverviewItem,
} from '../store/owners/overview';
import { byUse, type Rank, type Totals } from '../store/owners/overview-tally';
import type { Items } from '../store/table/items';
import { openTables } from '../store/tables';
import type { DeploymentInfo } from './deployment-info';

const CACHE_MS = 60_000;
const MAX_LIMIT = 100;
/** These bounds keep a scan within the 25 seconds and 512 MB of the console's Lambda function. */
const BOUNDS: ScanBounds = { timeoutMs: 15_000, maxItems: 250_000 };

export interface OverviewQuery {
  /** A part of the name, in any case. It narrows the items, and not the totals. */
  readonly q?: string;
  readonly limit?: number;
  readonly cursor?: string;
}

export interface Overview extends Pick<Totals, 'month' | 'used' | 'days' | 'expiring'> {
  /** Most used first. */
  readonly items: readonly OverviewItem[];
  readonly cursor?: string;
  /** The table is too large to read in one request, so totals are too low, and owners or their terms are missing. */
  readonly partial?: true;
  /** How many items could not be read, and were left out. */
  readonly damaged?: number;
}

/** Every owner and its usage, from a scan that serves all calls for a minute. */
export class Overviews {
  private items?: Items;
  private cached?: { readonly totals: Promise<ScannedTotals>; readonly expiresAt: number };

  constructor(
    private readonly table: Parameters<typeof openTables>[0],
    private readonly bounds = BOUNDS,
  ) {}

  async page({ q = '', limit = 50, cursor }: OverviewQuery, deployment: DeploymentInfo): Promise<Overview> {
    if (!isCount(limit) || limit < 1 || limit > MAX_LIMIT) throw invalidInput(`limit must be from 1 to ${MAX_LIMIT}`);
    const matches = createOwnerSearch(q, 'q');
    const after = cursor === undefined ? undefined : parseCursor(cursor, q);
    const totals = await this.totals();
    const { month, used, days, standings, expiring, isPartial, damaged } = totals;
    if (after && after.month !== month) throw invalidInput('cursor is of another month; start again without it');

    const rest = standings.filter((standing) => (!after || byUse(after, standing) < 0) && matches(standing));
    const last = rest.length > limit ? rest[limit - 1] : undefined;
    return {
      month,
      used,
      days,
      items: rest.slice(0, limit).map((standing) => toOverviewItem(standing, deployment, totals)),
      ...(expiring && { expiring }),
      ...(last && { cursor: formatCursor({ ...last, month }, q) }),
      ...(isPartial && { partial: true }),
      ...(damaged.count > 0 && { damaged: damaged.count }),
    };
  }

  private totals(): Promise<ScannedTotals> {
    if (this.cached && Date.now() < this.cached.expiresAt) return this.cached.totals;
    this.items ??= openTables(this.table).items;
    const totals = scanTotals(this.items, this.bounds);
    this.cached = { totals, expiresAt: Date.now() + CACHE_MS };
    totals.catch(() => {
      if (this.cached?.totals === totals) this.cached = undefined;
    });
    return totals;
  }
}

/**
 * A cursor names the last owner shown and its usage. An offset would point elsewhere once the table is scanned again.
 */
interface Position extends Rank {
  readonly month: string;
}

function formatCursor({ month, used, owner }: Position, q: string): string {
  const text = Buffer.from(JSON.stringify([month, used, owner])).toString('base64url');
  return `${text}.${sha256(JSON.stringify([q, text])).slice(0, 16)}`;
}

function parseCursor(cursor: string, q: string): Position {
  const fields = parseJson(Buffer.from(String(cursor).split('.')[0] ?? '', 'base64url').toString());
  const [month, used, owner]: unknown[] = Array.isArray(fields) ? fields : [];
  const position = typeof month === 'string' && isCount(used) && typeof owner === 'string' && { month, used, owner };
  if (position && formatCursor(position, q) === cursor) return position;
  throw invalidInput('cursor is not one that this search gave; start again without it');
}
