// Adds up the items of a scan, in any order, into each owner's standing. No I/O.

import { isCount } from '../../../base/json';
import { isPrincipal } from '../../../core/identity';
import { fromItem } from '../../../table/item';
import { isKeyId } from '../../../table/key-patterns';
import type { KeyRecord } from '../../../table/key-record';
import { OWNER_PREFIX, PARTITION_KEY, USAGE_PREFIX } from '../../../table/layout';
import { OWNER_STATUSES, type OwnerRecord } from '../../../table/owner-record';
import { ifGiven, isText, RECORD_SHAPE, readShape } from '../../../table/record';
import { counterName, PAST_DAYS, SPENT, usageIn, usageName } from '../../../table/usage-record';
import { isRenewalDay, windowAt } from '../../../table/windows';
import { DamagedItems } from '../table/damaged-items';
import { idOfItem, type StoredItem } from '../table/items';
import { keptWindows, labelOf } from '../usage/kept-windows';
import type { Usage } from '../usage/usage-store';

/** An owner as the table has it, before the config is applied. */
export interface Standing {
  readonly owner: string;
  readonly status: OwnerRecord['state'];
  readonly plan?: string;
  readonly credits?: number;
  /** In this calendar month. */
  readonly used: number;
  /** What counts towards its monthly limit. */
  readonly limitUsed: number;
}

export interface Totals {
  readonly month: string;
  readonly used: number;
  /** All that are kept, so the first ones are of the month before. */
  readonly days: Usage['days'];
  /** In the order of `byUse`. */
  readonly standings: readonly Standing[];
  /** An owner whose own record or count is among them is left out. */
  readonly damaged: DamagedItems;
}

export type Rank = Pick<Standing, 'used' | 'owner'>;

/** Names break ties by code unit, which is the same on every instance. */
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
const HOLDER_SHAPE = { format, owner: isPrincipal, countedAs: ifGiven(isText) };

type Terms = Pick<OwnerRecord, keyof typeof TERMS_SHAPE>;
type Holder = Pick<KeyRecord, keyof typeof HOLDER_SHAPE>;

/** For each kept day, and last for the month. */
type Series = readonly number[];

interface Account {
  terms?: Terms;
  own?: Series;
  ofKeys?: Series;
  spent?: number;
  /** Its monthly counters, by name, since the record that says which one holds may come later. */
  counters?: Readonly<Record<string, number>>;
  isDamaged?: boolean;
}

export class OverviewTally {
  private readonly now = Date.now();
  private readonly month = windowAt(this.now, 'month');
  private readonly days = keptWindows('day');
  private readonly seriesNames = [...this.days.map((day) => usageName('day', day)), usageName('month', this.month)];
  private readonly counterNames = Array.from({ length: 31 }, (_, i) => this.counterFor(i + 1));
  private readonly accounts = new Map<string, Account>();
  private readonly keyAccounts = new Map<string, Account>();
  private readonly keyUsage = new Map<string, Series>();
  private readonly damaged = new DamagedItems();

  /** All that `add` looks at. */
  get attributes(): string[] {
    const fields = Object.keys({ ...TERMS_SHAPE, ...HOLDER_SHAPE });
    return [PARTITION_KEY, ...fields, SPENT, PAST_DAYS, ...this.seriesNames, ...this.counterNames];
  }

  add(item: StoredItem): void {
    const id = idOfItem(item);
    const isUsage = id.startsWith(USAGE_PREFIX);
    const subject = isUsage ? id.slice(USAGE_PREFIX.length) : id;
    if (isKeyId(subject)) {
      this.reading(() => (isUsage ? this.addKeyUsage(subject, item) : this.addKey(subject, item)));
    } else if (subject.startsWith(OWNER_PREFIX)) {
      const account = this.accountOf(subject.slice(OWNER_PREFIX.length));
      if (!this.reading(() => Object.assign(account, isUsage ? this.countsIn(item) : termsIn(item))))
        account.isDamaged = true;
    }
  }

  /** Call it once, after the last `add`. */
  totals(): Totals {
    for (const [id, series] of this.keyUsage) {
      const account = this.keyAccounts.get(id);
      if (account) account.ofKeys = series.map((used, i) => used + (account.ofKeys?.[i] ?? 0));
    }
    const days = this.days.map((day) => ({ date: labelOf(day, 'day'), used: 0 }));
    const month = labelOf(this.month, 'month');
    const standings: Standing[] = [];
    for (const [owner, { terms, own, ofKeys, spent = 0, counters, isDamaged }] of this.accounts) {
      if (isDamaged) continue;
      // A request may stand under both its key and its owner, so the two are never mixed.
      const series = own ?? ofKeys ?? [];
      for (const [i, day] of days.entries()) day.used += series[i] ?? 0;
      standings.push({
        owner,
        status: terms?.state ?? 'active',
        plan: terms?.plan,
        credits: terms?.meteredBy && terms.granted - terms.spentElsewhere - spent,
        used: series[days.length] ?? 0,
        limitUsed: counters?.[this.counterFor(terms?.renewsOn)] ?? 0,
      });
    }
    const used = standings.reduce((sum, standing) => sum + standing.used, 0);
    return { month, used, days, standings: standings.sort(byUse), damaged: this.damaged };
  }

  /** False if the item is damaged. */
  private reading(read: () => unknown): boolean {
    return this.damaged.skipping(read).length > 0;
  }

  private addKey(id: string, item: StoredItem): void {
    const { owner, countedAs } = readShape<Holder>(HOLDER_SHAPE, fromItem(item), `The item ${id}`, 'corrupt_key');
    const account = this.accountOf(owner);
    // A line of rotated keys has one count, which goes to the first key's owner while that record lasts.
    if (countedAs === undefined || !this.keyAccounts.has(countedAs)) this.keyAccounts.set(countedAs ?? id, account);
  }

  private addKeyUsage(id: string, item: StoredItem): void {
    const { own } = this.countsIn(item);
    if (own) this.keyUsage.set(id, own);
  }

  private countsIn(item: StoredItem): Account {
    const { counts } = usageIn(item, idOfItem(item));
    const countOf = (name: string) => Math.max(0, counts.get(name) ?? 0);
    const series = this.seriesNames.map(countOf);
    return {
      own: series.some(Boolean) ? series : undefined,
      spent: countOf(SPENT),
      counters: Object.fromEntries(this.counterNames.filter(countOf).map((name) => [name, countOf(name)])),
    };
  }

  private counterFor(renewalDay?: number): string {
    return counterName('month', windowAt(this.now, 'month', renewalDay), renewalDay);
  }

  private accountOf(owner: string): Account {
    const account = this.accounts.get(owner) ?? {};
    this.accounts.set(owner, account);
    return account;
  }
}

const termsIn = (item: StoredItem): Account => ({
  terms: readShape<Terms>(TERMS_SHAPE, fromItem(item), `The item ${idOfItem(item)}`, 'corrupt_owner'),
});
