import { invalidInput, refuseUnknownOptions } from '../../../base/errors';
import { isObject } from '../../../base/json';
import { ALL_OWNERS } from '../../../table/layout';
import { balanceOf, OWNER_STATUSES, type OwnerRecord } from '../../../table/owner-record';
import type { HistoryEntry } from '../../../table/record';
import { isRenewalDay } from '../../../table/windows';
import { BAD_PLAN, checkedOwner, isPlanName } from '../fields';
import { DamagedItems } from '../table/damaged-items';
import { allBatches, type ReadPage, type StoredItem } from '../table/items';
import { readPage } from '../table/paging';
import { revised } from '../table/revisions';
import type { Tables } from '../tables';
import type { Page, PageOptions } from '../types';
import { type EraseOptions, eraseOwner } from './erase';
import { type Erasure, summaryOf } from './erasure-summary';
import { findOwnedItems } from './owned-items';
import { blankOwner, type OwnerRecords } from './owner-records';
import {
  applyPayment,
  checkedPayment,
  checkedReference,
  digestOf,
  findByDigest,
  isPaymentKind,
  type PaymentKind,
} from './payments';

export interface OwnerInfo {
  readonly owner: string;
  readonly status: 'active' | 'suspended';
  /** Its own. With none, the config's `owners.defaultPlan` applies. */
  readonly plan?: string;
  /** The UTC day on which its monthly limits start. With none, the first. */
  readonly renewsOn?: number;
  /** The balance, if it is metered by credits. Debits and settling can take it below zero. */
  readonly credits?: number;
  /** How far its balance is below zero, if it is not metered by credits. The next credit makes up for that first. */
  readonly debt?: number;
}

export interface OwnerDetails extends OwnerInfo {
  readonly history: readonly HistoryEntry[];
}

/** What is left out stays as it is, and `null` removes. */
export interface OwnerChanges {
  readonly plan?: string | null;
  readonly status?: OwnerInfo['status'];
  /** 1 to 31. A shorter month starts on its last day. Another day starts the month's count anew. */
  readonly renewsOn?: number | null;
  /** Stops metering by credits. The balance is kept, and counts again from the next `credit`. */
  readonly credits?: null;
}

export interface CreditOptions {
  /**
   * Such as the payment's id. One that is among the owner's last 500 changes nothing, so a webhook may be delivered
   * twice. With another amount than it first had, it is a `conflict`. A credit and a debit may have the same one.
   */
  readonly reference?: string;
  /** Called if the reference was such a repeat. */
  readonly onRepeat?: () => void;
}

/** Plans, suspension and credits. They count where the config has `owners`. */
export class OwnerStore {
  private readonly records: OwnerRecords;

  constructor(
    private readonly tables: Tables,
    private readonly actor: string,
  ) {
    this.records = tables.owners;
  }

  /** An owner with no record is active, with no plan and no history. */
  async show(name: string): Promise<OwnerDetails> {
    return this.detailsOf((await this.records.get(checkedOwner(name))) ?? blankOwner(name));
  }

  /** Those that have a record, oldest first. */
  async *list(): AsyncIterable<OwnerInfo> {
    const damaged = new DamagedItems();
    for await (const items of allBatches((start) => this.records.page(start))) {
      yield* (await this.infosAmong(items, damaged)).values();
    }
    damaged.throwIfAny();
  }

  /** One page of what `list` gives, for a screen. */
  page(options: PageOptions = {}): Promise<Page<OwnerInfo>> {
    const read: ReadPage = (start, limit) => this.records.page(start, limit);
    return readPage({ name: 'owners', owner: ALL_OWNERS, read, entriesAmong: this.infosAmong.bind(this) }, options);
  }

  async set(name: string, changes: OwnerChanges): Promise<OwnerDetails> {
    refuseUnknownOptions(changes, ['plan', 'status', 'renewsOn', 'credits']);
    const { plan, status, renewsOn, credits } = changes;
    if (plan !== undefined && plan !== null && !isPlanName(plan)) throw invalidInput(BAD_PLAN);
    if (![undefined, ...OWNER_STATUSES].includes(status)) throw invalidInput('status must be active or suspended');
    if (renewsOn !== undefined && renewsOn !== null && !isRenewalDay(renewsOn))
      throw invalidInput('renewsOn must be a day of the month, from 1 to 31, or null for the calendar month');
    if (credits !== undefined && credits !== null)
      throw invalidInput('credits can only be null here; add some with credit');
    return this.change(name, 'set', {
      ...(plan !== undefined && { plan: plan ?? undefined }),
      ...(status && { state: status }),
      ...(renewsOn !== undefined && { renewsOn: renewsOn ?? undefined }),
      ...(credits === null && { meteredBy: undefined }),
    });
  }

  /** Refuses all of the owner's keys and tokens until it is resumed. */
  suspend(name: string): Promise<OwnerDetails> {
    return this.change(name, 'suspend', { state: 'suspended' });
  }

  resume(name: string): Promise<OwnerDetails> {
    return this.change(name, 'resume', { state: 'active' });
  }

  /** Adds to the balance. From then on the owner is metered by credits. */
  credit(name: string, amount: number, options: CreditOptions = {}): Promise<OwnerDetails> {
    return this.pay('credit', name, amount, options);
  }

  /** Takes from the balance, even below zero. An owner that is not metered by credits stays so, and is refused nothing. */
  debit(name: string, amount: number, options: CreditOptions = {}): Promise<OwnerDetails> {
    return this.pay('debit', name, amount, options);
  }

  /**
   * The credit or debit that had this reference, if it is among the owner's last 500. It has no `amount` if an earlier
   * release made it and the history no longer shows it.
   */
  async findPayment(
    name: string,
    kind: PaymentKind,
    reference: string,
  ): Promise<{ readonly amount?: number } | undefined> {
    if (!isPaymentKind(kind)) throw invalidInput('kind must be credit or debit');
    const digest = digestOf(kind, checkedReference(reference));
    const record = await this.records.get(checkedOwner(name));
    const payment = record && findByDigest(record, digest);
    return payment && { amount: payment.amount };
  }

  /** What `erase` would delete. It scans the table, and changes nothing. */
  async previewErase(name: string): Promise<Erasure> {
    return summaryOf(this.tables, name, await findOwnedItems(this.tables.items, checkedOwner(name)));
  }

  /**
   * Revokes the owner's keys, waits for instances to let go of them, and deletes them with its record and all counts.
   * It needs `grantEraseOwners`, and scans the table. After a failure, call it again.
   */
  async erase(name: string, options: EraseOptions = {}): Promise<Erasure> {
    return eraseOwner(this.tables, checkedOwner(name), options, this.actor);
  }

  private async pay(kind: PaymentKind, name: string, amount: number, options: CreditOptions): Promise<OwnerDetails> {
    if (!isObject(options as unknown)) throw invalidInput('Give the reference as { reference }');
    refuseUnknownOptions(options, ['reference', 'onRepeat']);
    const payment = checkedPayment(kind, amount, options.reference);
    let isRepeat: boolean | undefined;

    const changed = await this.records.change(checkedOwner(name), (record) => {
      const next = applyPayment(record, payment, this.actor);
      // Only the first try tells: a later one may find this call's own write, whose reply was lost.
      isRepeat ??= next === record;
      return next;
    });
    if (isRepeat) options.onRepeat?.();
    return this.detailsOf(changed);
  }

  private async infosAmong(items: readonly StoredItem[], damaged: DamagedItems): Promise<Map<string, OwnerInfo>> {
    const owners = await this.records.among(items, damaged);
    return new Map(owners.map(({ record, spent }) => [record.id, ownerInfoOf(record, spent)]));
  }

  private async change(name: string, action: string, changes: Partial<OwnerRecord>): Promise<OwnerDetails> {
    const edit = (record: OwnerRecord) => revised(record, changes, { by: this.actor, action });
    return this.detailsOf(await this.records.change(checkedOwner(name), edit));
  }

  private async detailsOf(record: OwnerRecord): Promise<OwnerDetails> {
    return { ...ownerInfoOf(record, await this.records.spentBy(record.name)), history: record.history };
  }
}

function ownerInfoOf(record: OwnerRecord, spent: number): OwnerInfo {
  const balance = balanceOf(record, spent);
  return {
    owner: record.name,
    status: record.state,
    plan: record.plan,
    ...(record.renewsOn && { renewsOn: record.renewsOn }),
    credits: record.meteredBy && balance,
    ...(!record.meteredBy && balance < 0 && { debt: -balance }),
  };
}
