// Adds up the items of a table scan, in any order, into totals for each owner. It does no I/O.

import { isCount } from '../../../base/json';
import { isPrincipal } from '../../../core/identity';
import { fromItem } from '../../../table/item';
import { isKeyId } from '../../../table/key-patterns';
import type { KeyRecord } from '../../../table/key-record';
import { OWNER_PREFIX, PARTITION_KEY, USAGE_PREFIX } from '../../../table/layout';
import { OWNER_STATUSES, type OwnerRecord } from '../../../table/owner-record';
import { ifGiven, isText, RECORD_SHAPE, readShape } from '../../../table/record';
import { counterName, PAST_DAYS, parseUsageItem, SPENT, usageName } from '../../../table/usage-record';
import { isRenewalDay, windowAt } from '../../../table/windows';
import { DamagedItems } from '../table/damaged-items';
import { idOfItem, type StoredItem } from '../table/items';
import { formatWindowLabel, keptWindows } from '../usage/kept-windows';
import type { Usage } from '../usage/usage-store';
import { type ExpiringKeys, ExpiringTally } from './overview-expiring';

/** An owner as the table has it, before the config is applied. */
export interface OwnerTotals {
  readonly owner: string;
  readonly status: OwnerRecord['state'];
  readonly plan?: string;
  readonly renewsOn?: number;
  readonly credits?: number;
  readonly hasRecord: boolean;
  /** The counters of its daily and monthly limits, by name. */
  readonly counters?: Readonly<Record<string, number>>;
  /** The units used in this calendar month. */
  readonly used: number;
  /** What counts towards its monthly limit. */
  readonly limitUsed: number;
}

export interface Totals {
  /** When the scan began, in epoch milliseconds. The counts are of the windows that held then. */
  readonly at: number;
  /** The working keys that end within two weeks, if there are any. */
  readonly expiring?: ExpiringKeys;
  readonly month: string;
  readonly used: number;
  /** The usage of every day that is kept, so the first days may be in the previous month. */
  readonly days: Usage['days'];
  /** Sorted by `byUse`. */
  readonly standings: readonly OwnerTotals[];
  /** The items that could not be read. An owner whose record or usage item is damaged is left out of the totals. */
  readonly damaged: DamagedItems;
}

export type Rank = Pick<OwnerTotals, 'used' | 'owner'>;

/** Sorts by usage, highest first. Ties go by name, compared by code unit so that every instance gets the same order. */
export const byUse = (a: Rank, b: Rank): number => b.used - a.used || (a.owner < b.owner ? -1 : +(a.owner > b.owner));

const { format } = RECORD_SHAPE;
const TERMS_SHAPE = {
  format,
  state: (value: unknown) => OWNER_STATUSES.some((status) => status === value),
  plan: ifGiven(isText),
  renewsOn: ifGiven(isRenewalDay),
  meteredBy: ifGiven((value) => value === 'credits'),
  granted: isCount,
  spentElsewhere: isCount,
};
const KEY_OWNER_SHAPE = { format, owner: isPrincipal, countedAs: ifGiven(isText) };

type Terms = Pick<OwnerRecord, keyof typeof TERMS_SHAPE>;
type KeyOwner = Pick<KeyRecord, keyof typeof KEY_OWNER_SHAPE>;

/** The units used on each kept day, followed by the units used in the month. */
type Series = readonly number[];

interface Account {
  terms?: Terms;
  own?: Series;
  ofKeys?: Series;
  spent?: number;
  /**
   * Today's counter, and the monthly counters for every renewal day, by name. The record that gives the owner's
   * renewal day may come later in the scan.
   */
  counters?: Readonly<Record<string, number>>;
  isDamaged?: boolean;
}

export class OverviewTally {
  private readonly now = Date.now();
  private readonly month = windowAt(this.now, 'month');
  private readonly days = keptWindows('day');
  private readonly seriesNames = [...this.days.map((day) => usageName('day', day)), usageName('month', this.month)];
  private readonly counterNames = [
    counterName('day', windowAt(this.now, 'day')),
    ...Array.from({ length: 31 }, (_, i) => this.nameMonthlyCounter(i + 1)),
  ];
  private readonly expiring = new ExpiringTally(this.now);
  private readonly accounts = new Map<string, Account>();
  private readonly keyAccounts = new Map<string, Account>();
  private readonly keyUsage = new Map<string, Series>();
  private readonly damaged = new DamagedItems();

  /** The attributes that `add` reads, for the scan's projection. */
  get attributes(): string[] {
    const fields = new Set([...Object.keys({ ...TERMS_SHAPE, ...KEY_OWNER_SHAPE }), ...ExpiringTally.attributes]);
    return [PARTITION_KEY, ...fields, SPENT, PAST_DAYS, ...this.seriesNames, ...this.counterNames];
  }

  add(item: StoredItem): void {
    const id = idOfItem(item);
    const isUsage = id.startsWith(USAGE_PREFIX);
    const subject = isUsage ? id.slice(USAGE_PREFIX.length) : id;
    if (isUsage) this.expiring.addUsage(item);
    if (isKeyId(subject)) {
      this.tryReading(() => (isUsage ? this.addKeyUsage(subject, item) : this.addKey(subject, item)));
    } else if (subject.startsWith(OWNER_PREFIX)) {
      const account = this.getOrAddAccount(subject.slice(OWNER_PREFIX.length));
      if (!this.tryReading(() => Object.assign(account, isUsage ? this.readCounts(item) : readTerms(item))))
        account.isDamaged = true;
    }
  }

  /** Call it once, after the last `add`. */
  totals(): Totals {
    for (const [id, series] of this.keyUsage) {
      const account = this.keyAccounts.get(id);
      if (account) account.ofKeys = series.map((used, i) => used + (account.ofKeys?.[i] ?? 0));
    }
    const days = this.days.map((day) => ({ date: formatWindowLabel(day, 'day'), used: 0 }));
    const month = formatWindowLabel(this.month, 'month');
    const standings: OwnerTotals[] = [];
    for (const [owner, { terms, own, ofKeys, spent = 0, counters, isDamaged }] of this.accounts) {
      if (isDamaged) continue;
      // A request may be counted under both its key and its owner, so adding the two would count it twice.
      const series = own ?? ofKeys ?? [];
      for (const [i, day] of days.entries()) day.used += series[i] ?? 0;
      standings.push({
        owner,
        status: terms?.state ?? 'active',
        plan: terms?.plan,
        renewsOn: terms?.renewsOn,
        hasRecord: terms !== undefined,
        counters,
        credits: terms?.meteredBy && terms.granted - terms.spentElsewhere - spent,
        used: series[days.length] ?? 0,
        limitUsed: counters?.[this.nameMonthlyCounter(terms?.renewsOn)] ?? 0,
      });
    }
    const used = standings.reduce((sum, standing) => sum + standing.used, 0);
    const expiring = this.expiring.totals();
    return { at: this.now, month, used, days, standings: standings.sort(byUse), expiring, damaged: this.damaged };
  }

  /** Runs `read`, and returns false if the item is damaged. */
  private tryReading(read: () => unknown): boolean {
    return this.damaged.skipping(read).length > 0;
  }

  private addKey(id: string, item: StoredItem): void {
    const { owner, countedAs } = readShape<KeyOwner>(KEY_OWNER_SHAPE, fromItem(item), `The item ${id}`, 'corrupt_key');
    const account = this.getOrAddAccount(owner);
    // A key and its successors share one count. It goes to the first key's owner, as long as that key's record exists.
    if (countedAs === undefined || !this.keyAccounts.has(countedAs)) this.keyAccounts.set(countedAs ?? id, account);
    this.expiring.addKey(id, item);
  }

  private addKeyUsage(id: string, item: StoredItem): void {
    const { own } = this.readCounts(item);
    if (own) this.keyUsage.set(id, own);
  }

  private readCounts(item: StoredItem): Account {
    const { counts } = parseUsageItem(item, idOfItem(item));
    const countOf = (name: string) => Math.max(0, counts.get(name) ?? 0);
    const series = this.seriesNames.map(countOf);
    return {
      own: series.some(Boolean) ? series : undefined,
      spent: countOf(SPENT),
      counters: Object.fromEntries(this.counterNames.filter(countOf).map((name) => [name, countOf(name)])),
    };
  }

  private nameMonthlyCounter(renewalDay?: number): string {
    return counterName('month', windowAt(this.now, 'month', renewalDay), renewalDay);
  }

  private getOrAddAccount(owner: string): Account {
    const account = this.accounts.get(owner) ?? {};
    this.accounts.set(owner, account);
    return account;
  }
}

const readTerms = (item: StoredItem): Account => ({
  terms: readShape<Terms>(TERMS_SHAPE, fromItem(item), `The item ${idOfItem(item)}`, 'corrupt_owner'),
});
