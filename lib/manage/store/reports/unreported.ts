import { DamagedItems } from '../table/damaged-items';
import type { Tables } from '../tables';
import { keptMonths } from '../usage/kept-windows';
import { type PendingLine, readPendingLine } from './report-line';
import { type BilledMonths, computeProgress } from './report-progress';
import type { ReportState } from './report-records';
import { UnbilledKeys } from './unbilled-keys';

/** What the next report would send for an owner. */
export interface Unreported {
  readonly owner: string;
  /** The unreported units, including those of the pending line. */
  readonly amount: number;
  /** A line that a run has made and not finished. It may have reached the billing system. */
  readonly pending?: PendingLine;
}

export function computeUnreported(state: ReportState, billed?: BilledMonths): Unreported {
  const record = state.record();
  const { line } = computeProgress(
    record,
    state.counts(),
    billed ?? { since: record?.since ?? (keptMonths()[0] as string) },
  );
  const pending = readPendingLine(record);
  return { owner: state.owner, amount: (line?.amount ?? 0) + (pending?.amount ?? 0), pending };
}

export async function* allUnreported(tables: Tables, billed: BilledMonths): AsyncIterable<Unreported> {
  const damaged = new DamagedItems();
  const unbilledKeys = new UnbilledKeys(tables, billed);
  for await (const state of tables.reports.states((item) => unbilledKeys.note(item))) {
    yield* damaged.skipping(() => computeUnreported(state, billed)).filter(({ amount }) => amount > 0);
  }
  await unbilledKeys.warn();
  damaged.throwIfAny();
}
