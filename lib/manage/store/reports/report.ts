// Sends owners' usage to a billing system. A line is stored before it is sent, in the same write that marks its units
// as reported, and it stays stored until it has been sent. So whatever fails, and however runs overlap, each unit is on
// one line, and a line's id always comes with the same amount.

import { allFinished } from '../../../base/batches';
import { describeCause, Fault, KeygateError } from '../../../base/errors';
import { printable, quoted } from '../../../base/text';
import type { ReportRecord } from '../../../table/report-record';
import { retryOnConflict } from '../table/retry';
import type { Tables } from '../tables';
import { createLine, type LineDetails, type ReportLine, readPendingLine } from './report-line';
import { type BilledMonths, computeProgress } from './report-progress';
import type { ReportState } from './report-records';
import { UnbilledKeys } from './unbilled-keys';

const OWNERS_AT_A_TIME = 8;
const MAX_NAMED = 100;

/**
 * Sends one line to the billing system. It must finish only once the billing system has the line, and throw otherwise.
 * To drop a line, return without sending it.
 */
export type SendLine = (line: ReportLine, details: LineDetails) => unknown;

interface Failure {
  readonly owner: string;
  readonly error: unknown;
}

export async function reportUsage(tables: Tables, billed: BilledMonths, send: SendLine): Promise<void> {
  const failures: Failure[] = [];
  const unbilledKeys = new UnbilledKeys(tables, billed);
  const states = tables.reports.states((item) => unbilledKeys.note(item));
  const work = async () => {
    for await (const state of states) {
      try {
        if (needsReport(state, billed)) await reportOwner(tables, state.owner, billed, send);
      } catch (error) {
        failures.push({ owner: state.owner, error });
      }
    }
  };
  await allFinished(Array.from({ length: OWNERS_AT_A_TIME }, work));
  await unbilledKeys.warn().catch((error) => {
    // The names of the owners that failed matter more, and the next run checks the keys again.
    if (failures.length === 0) throw error;
  });
  if (failures.length > 0) throw createReportError(failures);
}

function needsReport(state: ReportState, billed: BilledMonths): boolean {
  const record = state.record();
  return record?.pending !== undefined || computeProgress(record, state.counts(), billed).hasChanged;
}

async function reportOwner(
  { reports, owners }: Tables,
  owner: string,
  billed: BilledMonths,
  send: SendLine,
): Promise<void> {
  async function sendPending(record: ReportRecord): Promise<void> {
    const pending = readPendingLine(record);
    if (!pending) return;
    const { id, plan, amount, ...details } = pending;
    await send({ id, owner, plan, amount }, details);
    // While a line is pending, nothing else changes the record. So a conflict means that another run has cleared it.
    await reports.replace(owner, record, { ...record, pending: undefined });
  }

  await retryOnConflict(async () => {
    const state = await reports.stateOf(owner);
    const record = state.record();
    if (record?.pending) {
      await sendPending(record);
      // Go round again, to report what was used after that line was made.
      return undefined;
    }
    const { line, fields, hasChanged } = computeProgress(record, state.counts(), billed);
    if (!hasChanged) return true;
    const pending = line && createLine(line, (await owners.get(owner))?.plan);
    const stored = await reports.replace(owner, record, { since: billed.since, ...fields, pending });
    if (stored) await sendPending(stored);
    return stored;
  });
}

/** The error has no `cause`, since what `send` throws may quote the billing system's API key. */
function createReportError(failures: readonly Failure[]): KeygateError {
  const lines = failures
    .slice(0, MAX_NAMED)
    .map(({ owner, error }) => `${quoted(owner)}: ${printable(describeCause(error))}`);
  const more = failures.length > MAX_NAMED ? [`and ${failures.length - MAX_NAMED} more`] : [];
  const count = failures.length === 1 ? 'one owner' : `${failures.length} owners`;
  return new KeygateError(
    failures.every(({ error }) => error instanceof Fault) ? 'damaged_items' : 'unavailable',
    [`The report failed for ${count}, and the next run tries again:`, ...lines.sort(), ...more].join('\n  '),
  );
}
