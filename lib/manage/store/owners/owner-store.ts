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
import { type Erasure, summarizeErasure } from './erasure-summary';
import { findOwnedItems } from './owned-items';
import { blankOwner, type OwnerRecords } from './owner-records';
import {
  applyPayment,
  checkedPayment,
  checkedReference,
  digestReference,
  findByDigest,
  isPaymentKind,
  type PaymentKind,
} from './payments';

export interface OwnerInfo {
  readonly owner: string;
  readonly status: 'active' | 'suspended';
  /** The owner's own plan. Without one, the config's `owners.defaultPlan` applies. */
  readonly plan?: string;
  /** The day of the month, in UTC, on which the owner's monthly limits start. Without one, they start on the first. */
  readonly renewsOn?: number;
  /** The balance, if it is metered by credits. Debits and settling can take it below zero. */
  readonly credits?: number;
  /** How far its balance is below zero, if it is not metered by credits. The next credit makes up for that first. */
  readonly debt?: number;
}

export interface OwnerDetails extends OwnerInfo {
  readonly history: readonly HistoryEntry[];
}

/** Changes to an owner. A field that is left out stays as it is, and `null` removes a value. */
export interface OwnerChanges {
  readonly plan?: string | null;
  readonly status?: OwnerInfo['status'];
  /**
   * The day on which monthly limits start, from 1 to 31. In a month without that day, they start on its last day.
   * Changing the day starts the month's count again.
   */
  readonly renewsOn?: number | null;
  /** Stops metering by credits. The balance is kept, and counts again from the next `credit`. */
  readonly credits?: null;
}

export interface CreditOptions {
  /**
   * An idempotency key, such as the payment's id. Repeating one of the owner's last 500 references changes nothing, so
   * a webhook may safely be delivered twice. Repeating it with another amount throws `conflict`. A credit and a debit
   * may share a reference.
   */
  readonly reference?: string;
  /** Called if the reference was a repeat, so that nothing changed. */
  readonly onRepeat?: () => void;
}

/**
 * Manages owners' plans, suspension and credits, as `KeyStore.owners`. They take effect only if the config has
 * `owners`.
 * @example
 * ```ts
 * await store.owners.set('acme', { plan: 'pro' });
 * await store.owners.credit('acme', 10_000, { reference: 'invoice-1042' });
 * ```
 */
export class OwnerStore {
  private readonly records: OwnerRecords;

  constructor(
    private readonly tables: Tables,
    private readonly actor: string,
  ) {
    this.records = tables.owners;
  }

  /**
   * Returns an owner with its history. An owner with no record is shown as active, with no plan and no history.
   * @example
   * ```ts
   * const { plan, status, credits } = await store.owners.show('acme');
   * ```
   */
  async show(name: string): Promise<OwnerDetails> {
    return this.loadDetails((await this.records.get(checkedOwner(name))) ?? blankOwner(name));
  }

  /**
   * Yields every owner that has a record, oldest first.
   * @example
   * ```ts
   * for await (const { owner, credits } of store.owners.list()) console.log(owner, credits);
   * ```
   */
  async *list(): AsyncIterable<OwnerInfo> {
    const damaged = new DamagedItems();
    for await (const items of allBatches((start) => this.records.page(start))) {
      yield* (await this.readOwnerInfos(items, damaged)).values();
    }
    damaged.throwIfAny();
  }

  /**
   * Returns one page of the owners that `list` yields.
   * @example
   * ```ts
   * const { items, cursor } = await store.owners.page({ limit: 25 });
   * ```
   */
  page(options: PageOptions = {}): Promise<Page<OwnerInfo>> {
    const read: ReadPage = (start, limit) => this.records.page(start, limit);
    return readPage({ name: 'owners', owner: ALL_OWNERS, read, readEntries: this.readOwnerInfos.bind(this) }, options);
  }

  /**
   * Changes an owner's plan, status or renewal day, or stops metering it by credits.
   * @example
   * ```ts
   * await store.owners.set('acme', { plan: 'pro', renewsOn: 15 });
   * ```
   */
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

  /**
   * Refuses all of the owner's keys and tokens until it is resumed.
   * @example
   * ```ts
   * await store.owners.suspend('acme');
   * ```
   */
  suspend(name: string): Promise<OwnerDetails> {
    return this.change(name, 'suspend', { state: 'suspended' });
  }

  /**
   * Lets a suspended owner's keys and tokens work again.
   * @example
   * ```ts
   * await store.owners.resume('acme');
   * ```
   */
  resume(name: string): Promise<OwnerDetails> {
    return this.change(name, 'resume', { state: 'active' });
  }

  /**
   * Adds to the balance. From then on the owner is metered by credits.
   * @example
   * ```ts
   * const { credits } = await store.owners.credit('acme', 10_000, { reference: 'invoice-1042' });
   * ```
   */
  credit(name: string, amount: number, options: CreditOptions = {}): Promise<OwnerDetails> {
    return this.pay('credit', name, amount, options);
  }

  /**
   * Takes from the balance, even below zero. A debit does not start metering by credits, so an owner that is not
   * metered is refused nothing because of it.
   * @example
   * ```ts
   * await store.owners.debit('acme', 10_000, { reference: 'dispute-77' });
   * ```
   */
  debit(name: string, amount: number, options: CreditOptions = {}): Promise<OwnerDetails> {
    return this.pay('debit', name, amount, options);
  }

  /**
   * Finds the credit or debit with this reference among the owner's last 500. The result has no `amount` if an earlier
   * release made the payment and the history no longer shows it.
   * @example
   * ```ts
   * const payment = await store.owners.findPayment('acme', 'credit', 'invoice-1042');
   * if (payment?.amount) await store.owners.debit('acme', payment.amount, { reference: 'refund-1042' });
   * ```
   */
  async findPayment(
    name: string,
    kind: PaymentKind,
    reference: string,
  ): Promise<{ readonly amount?: number } | undefined> {
    if (!isPaymentKind(kind)) throw invalidInput('kind must be credit or debit');
    const digest = digestReference(kind, checkedReference(reference));
    const record = await this.records.get(checkedOwner(name));
    const payment = record && findByDigest(record, digest);
    return payment && { amount: payment.amount };
  }

  /**
   * Returns what `erase` would delete. It scans the table, and changes nothing.
   * @example
   * ```ts
   * const { keys, balance, unreported } = await store.owners.previewErase('acme');
   * ```
   */
  async previewErase(name: string): Promise<Erasure> {
    return summarizeErasure(this.tables, name, await findOwnedItems(this.tables.items, checkedOwner(name)));
  }

  /**
   * Revokes the owner's keys, waits until running instances have stopped using them, and deletes them with the owner's
   * record and all counts. It needs `grantEraseOwners`, and scans the table. After a failure, call it again.
   * @example
   * ```ts
   * const { items } = await store.owners.erase('acme');
   * ```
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
      // Judge by the first try alone: a later try may find this call's own write, whose reply was lost.
      isRepeat ??= next === record;
      return next;
    });
    if (isRepeat) options.onRepeat?.();
    return this.loadDetails(changed);
  }

  private async readOwnerInfos(items: readonly StoredItem[], damaged: DamagedItems): Promise<Map<string, OwnerInfo>> {
    const owners = await this.records.among(items, damaged);
    return new Map(owners.map(({ record, spent }) => [record.id, toOwnerInfo(record, spent)]));
  }

  private async change(name: string, action: string, changes: Partial<OwnerRecord>): Promise<OwnerDetails> {
    const edit = (record: OwnerRecord) => revised(record, changes, { by: this.actor, action });
    return this.loadDetails(await this.records.change(checkedOwner(name), edit));
  }

  private async loadDetails(record: OwnerRecord): Promise<OwnerDetails> {
    return { ...toOwnerInfo(record, await this.records.spentBy(record.name)), history: record.history };
  }
}

function toOwnerInfo(record: OwnerRecord, spent: number): OwnerInfo {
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
