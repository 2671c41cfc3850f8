// A line is stored before it is sent, in the same write that marks its units as reported, and stays until it has been
// sent. So whatever fails, and however runs overlap, a unit has one id, and that id has one amount.

import { allFinished } from '../../../base/batches';
import { describeSafely, Fault, KeygateError } from '../../../base/errors';
import { printable, quoted } from '../../../base/text';
import type { ReportRecord } from '../../../table/report-record';
import { retryOnConflict } from '../table/retry';
import type { Tables } from '../tables';
import { createLine, type LineDetails, type ReportLine, readPendingLine } from './report-line';
import { type BilledMonths, progressOf } from './report-progress';
import type { ReportState } from './report-records';
import { UnbilledKeys } from './unbilled-keys';

const OWNERS_AT_A_TIME = 8;
const MAX_NAMED = 100;

/** Must finish only once the billing system has the line, and throw otherwise. To drop a line, just return. */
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
  if (failures.length > 0) throw errorFor(failures);
}

function needsReport(state: ReportState, billed: BilledMonths): boolean {
  const record = state.record();
  return record?.pending !== undefined || progressOf(record, state.counts(), billed).hasChanged;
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
    // A record with a pending line changes in no other way, so a conflict means that this is done already.
    await reports.replace(owner, record, { ...record, pending: undefined });
  }

  await retryOnConflict(async () => {
    const state = await reports.stateOf(owner);
    const record = state.record();
    if (record?.pending) {
      await sendPending(record);
      // Once more, for what was used after that line.
      return undefined;
    }
    const { line, fields, hasChanged } = progressOf(record, state.counts(), billed);
    if (!hasChanged) return true;
    const pending = line && createLine(line, (await owners.get(owner))?.plan);
    const stored = await reports.replace(owner, record, { since: billed.since, ...fields, pending });
    if (stored) await sendPending(stored);
    return stored;
  });
}

/** It has no `cause`, since what `send` throws may quote the billing system's key. */
function errorFor(failures: readonly Failure[]): KeygateError {
  const lines = failures.slice(0, MAX_NAMED).map(({ owner, error }) => {
    const isOurs = error instanceof Fault || error instanceof KeygateError;
    return `${quoted(owner)}: ${isOurs ? printable(error.message) : describeSafely(error)}`;
  });
  const more = failures.length > MAX_NAMED ? [`and ${failures.length - MAX_NAMED} more`] : [];
  const count = failures.length === 1 ? 'one owner' : `${failures.length} owners`;
  return new KeygateError(
    failures.every(({ error }) => error instanceof Fault) ? 'damaged_items' : 'unavailable',
    [`The report failed for ${count}, and the next run tries again:`, ...lines.sort(), ...more].join('\n  '),
  );
}
