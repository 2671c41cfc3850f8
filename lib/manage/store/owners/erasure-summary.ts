import { ownerId } from '../../../table/layout';
import { balanceOf, parseOwnerItem } from '../../../table/owner-record';
import type { PendingLine } from '../reports/report-line';
import { computeUnreported } from '../reports/unreported';
import { DamagedItems } from '../table/damaged-items';
import { idOfItem } from '../table/items';
import type { Tables } from '../tables';
import { countOwnedItems, type OwnedItems } from './owned-items';

/** What erasing an owner deletes, and what is lost with it. */
export interface Erasure {
  readonly owner: string;
  /** The ids of the owner's keys, whatever their status. */
  readonly keys: readonly string[];
  readonly hasRecord: boolean;
  /** The number of items in all: the owner's keys, its record and their counts. */
  readonly items: number;
  /** The owner's credits, whether it is metered by them or not. A balance below zero is a debt. */
  readonly balance: number;
  /** The units that the next report would send, including the pending line. */
  readonly unreported: number;
  /** A line that may or may not have reached the billing system. */
  readonly pending?: PendingLine;
  /** A suspension ends with the record, so the owner's tokens and certificates work again. */
  readonly liftsSuspension: boolean;
  /** A message for each damaged item. Such an item may hide a balance, a suspension or usage from this summary. */
  readonly damaged?: readonly string[];
}

export async function summarizeErasure(
  { owners, reports, items }: Tables,
  owner: string,
  owned: OwnedItems,
): Promise<Erasure> {
  const damaged = new DamagedItems();
  const item = await items.get(ownerId(owner));
  const [record] = item ? damaged.skipping(() => parseOwnerItem(item, ownerId(owner))) : [];
  const [counted] = item && record ? await owners.among([item], damaged) : [];
  const state = await reports.stateOf(owner);
  const [unreported] = damaged.skipping(() => computeUnreported(state));
  return {
    owner,
    keys: owned.keys.map(idOfItem).sort(),
    hasRecord: item !== undefined,
    items: countOwnedItems(owned),
    balance: counted ? balanceOf(counted.record, counted.spent) : 0,
    unreported: unreported?.amount ?? 0,
    pending: unreported?.pending,
    liftsSuspension: record?.state === 'suspended',
    damaged: damaged.messages.length > 0 ? [...new Set(damaged.messages)] : undefined,
  };
}
