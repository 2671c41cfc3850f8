import type { Quota } from '../../../core/admission';
import { type Counts, REQUESTS } from '../../../table/usage-record';
import { Account, type Taken } from '../account';
import { Counters, type LimitCounter, type PlanTerms } from '../counters';
import { FLUSH_INTERVAL_MS, type Flushable } from '../flusher';
import { type Ledger, SHORT_TIMEOUT_MS } from '../ledger';
import { addAll, addTo } from '../tally';
import { waitForFlush, waitUntil } from '../waiting';
import { Pace } from './pace';
import { Rate } from './rate';

/** A lease is at most 1/160 of its limit, so eight instances that end without releasing theirs lose 5% of it. */
const LEASES_PER_LIMIT = 160;
const MAX_PACED_LEASE = 1000;
/** In Lambda no timer writes the usage, so a lease that no limit caps is kept small to bound what can be lost. */
const MAX_PACED_LEASE_WITHOUT_LIMIT = 100;
/** In Lambda, a caller's leases are released once it has sent no request for this long. */
const IDLE_IN_LAMBDA_MS = 10_000;

export interface LeasePolicy {
  readonly leaseAbove: number;
  readonly isServer: boolean;
  readonly countsMayFall: boolean;
  isClosed: boolean;
}

/**
 * An account for a caller that may be too fast for one write per request. For such a caller it leases a part of each
 * limit in advance, admits requests from that lease without calling DynamoDB, and writes the usage afterwards. The
 * unwritten usage never exceeds the size of the lease.
 */
export class LeasedAccount implements Flushable {
  readonly account: Account;
  /** What is left of each limit's lease, by its counter's name. */
  private readonly leases = new Map<string, number>();
  /** The size of a lease at the latest request, in units of cost. */
  private size = 0;
  private activeAt = 0;
  private readonly pace?: Pace;
  private readonly rate?: Rate;
  private counters?: Counters;
  private renewing?: Promise<void>;

  constructor(
    readonly ledger: Ledger,
    private readonly policy: LeasePolicy,
  ) {
    const { leaseAbove, isServer, countsMayFall } = policy;
    this.account = new Account(ledger, countsMayFall);
    if (leaseAbove > 0) this.rate = new Rate(leaseAbove);
    if (leaseAbove === 0 || isServer) this.pace = new Pace(leaseAbove === 0 ? 10_000 : 1000);
  }

  get hasLease(): boolean {
    return this.leases.size > 0;
  }

  get isIdle(): boolean {
    return !this.hasLease && this.ledger.isIdle;
  }

  /** Returns synchronously if the lease covers the request. */
  take(planTerms: PlanTerms, cost: number, deadline: number, mayRenew = true): Taken | Promise<Taken> {
    const now = Date.now();
    if (!this.counters?.isValidFor(planTerms, now)) this.counters = new Counters(planTerms, now);
    const { counters } = this;
    this.size = this.sizeLease(counters, cost, now);
    this.activeAt = now;
    const isLeasing = this.size > cost;
    if (isLeasing && this.covers(counters, cost)) return this.spend(counters, cost);
    if (counters.cannotRefuse) return this.countAtOnce(counters, cost, deadline);
    if (!isLeasing || !mayRenew || !this.canLease(counters)) return this.takeExactly(counters, cost, deadline);

    this.renewing ??= this.renew(counters).finally(() => {
      this.renewing = undefined;
    });
    // The renewal may fail, or the requests that waited for it may use it up. The others then share one exact write.
    return waitUntil(this.renewing, deadline).then(() => this.take(planTerms, cost, deadline, false));
  }

  /** Applies a settlement or refund. It returns a write to wait for, unless the lease can absorb the amounts. */
  adjust(counters: Counters, amounts: Counts, deadline: number): Promise<void> | undefined {
    if (!this.canAbsorb(counters, amounts)) {
      this.ledger.add(counters, amounts);
      return this.ledger.flush(deadline);
    }
    const usage = new Map<string, number>();
    for (const [name, amount] of amounts) {
      if (counters.tallies.includes(name)) usage.set(name, amount);
      else addTo(this.leases, name, -amount);
    }
    this.ledger.add(counters, usage);
    return undefined;
  }

  isOverdue(now: number): boolean {
    return this.ledger.needsRetry(now) || (this.hasStopped(now) && (this.hasLease || !this.ledger.isPausing(now)));
  }

  /** Writes the usage so far, and releases the leases if the caller has stopped. */
  flush(deadline: number): Promise<void> {
    if (this.hasStopped(Date.now())) this.release();
    return this.ledger.flush(deadline);
  }

  async close(deadline: number): Promise<void> {
    await this.renewing;
    this.release();
    await this.ledger.close(deadline);
  }

  quotaOf(counters: Counters): Quota | undefined {
    return counters.limits.length === 0 ? undefined : counters.computeQuota(this.ledger.item.known.counts, this.leases);
  }

  private hasStopped(now: number): boolean {
    return now - this.activeAt >= (this.policy.isServer ? FLUSH_INTERVAL_MS : IDLE_IN_LAMBDA_MS);
  }

  private sizeLease({ planTerms, limits }: Counters, cost: number, now: number): number {
    const { isClosed, isServer } = this.policy;
    // A lease is lost if its instance ends. That would cost the customer money if it were of credits or of an allowance
    // with overage, so those are never leased.
    if (isClosed || planTerms.paysFor || limits.some(({ hasOverage }) => hasOverage)) return 0;
    const { known, knownAt } = this.ledger.item;
    if (knownAt > 0) this.rate?.observe(known.counts.get(REQUESTS) ?? 0, knownAt);
    const most = limits.length > 0 || isServer ? MAX_PACED_LEASE : MAX_PACED_LEASE_WITHOUT_LIMIT;
    let size = Math.max(Math.min(this.pace?.leaseSize(now) ?? 0, most), (this.rate?.requestsPerWrite(now) ?? 0) * cost);
    for (const { limit } of limits) size = Math.min(size, limit / LEASES_PER_LIMIT);
    return Math.floor(size);
  }

  private covers({ limits }: Counters, cost: number): boolean {
    const { counts } = this.ledger.item.known;
    // The stored count can exceed the limit if the lease was taken under a larger plan. The lease is then not used.
    const isLeased = ({ name, limit }: LimitCounter) =>
      (this.leases.get(name) ?? 0) >= cost && (counts.get(name) ?? 0) <= limit;
    return this.ledger.unwrittenUsage + cost <= this.size && limits.every(isLeased);
  }

  /** A refund of usage that is already written cannot wait in the lease, since the table would show too much usage. */
  private canAbsorb(counters: Counters, amounts: Counts): boolean {
    const fits = ([name, amount]: [string, number]) =>
      counters.tallies.includes(name)
        ? this.ledger.pendingAmount(name) + amount >= 0 && this.ledger.unwrittenUsage + amount <= this.size
        : counters.limits.some((one) => one.name === name) && (this.leases.get(name) ?? 0) >= Math.max(1, amount);
    return this.size > 1 && this.sizeLease(counters, 1, Date.now()) > 1 && [...amounts].every(fits);
  }

  /** The end of a limit is taken one request at a time, so that no instance has leased what another one needs. */
  private canLease({ limits }: Counters): boolean {
    const { counts } = this.ledger;
    return limits.every(
      ({ name, limit }) => (counts.get(name) ?? 0) - (this.leases.get(name) ?? 0) + this.size <= limit,
    );
  }

  private spend(counters: Counters, cost: number): Taken {
    this.pace?.note(cost);
    for (const { name } of counters.limits) addTo(this.leases, name, -cost);
    const usage = new Map([[REQUESTS, 1]]);
    for (const name of counters.tallies) usage.set(name, cost);
    this.ledger.add(counters, usage, this.account.timeOfUse(counters));
    return { counters, isPaid: false, quota: this.quotaOf(counters) };
  }

  /** With no limit and no credits, nothing can refuse the request, so it is admitted even if the write fails. */
  private async countAtOnce(counters: Counters, cost: number, deadline: number): Promise<Taken> {
    this.release();
    const taken = this.spend(counters, cost);
    await waitForFlush(this.ledger.flush(Math.min(deadline, Date.now() + SHORT_TIMEOUT_MS)), deadline);
    return taken;
  }

  /** Tops up each lease, in the same write that records the usage so far. It never rejects. */
  private renew(counters: Counters): Promise<void> {
    const { ledger, leases } = this;
    return ledger.enqueue(async () => {
      this.release((name) => !counters.limits.some((one) => one.name === name));
      const add = new Map<string, number>();
      for (const { name } of counters.limits) addTo(add, name, Math.max(0, this.size - (leases.get(name) ?? 0)));
      const atMost = new Map(counters.limits.map(({ name, limit }) => [name, limit]));
      const change = { add, atMost, usedAt: this.account.timeOfUse(counters) };
      if (!(await ledger.write(counters, change, Date.now() + SHORT_TIMEOUT_MS).catch(() => false))) return;
      addAll(leases, add);
      // This empty addition makes the flusher watch the account, so that the lease is released even if every request
      // that waited for it has timed out.
      ledger.add(counters, new Map());
    });
  }

  private async takeExactly(counters: Counters, cost: number, deadline: number): Promise<Taken> {
    const hadLease = this.hasLease;
    this.release();
    const taken = await this.account.take(counters.planTerms, cost, deadline);
    if (!taken.refusal) this.pace?.note(cost);
    else if (hadLease) await waitForFlush(this.ledger.flush(deadline), deadline);
    return taken;
  }

  /** Releases the leases. The table gets their unused amounts back with the next write. */
  private release(isUnwanted: (name: string) => boolean = () => true): void {
    for (const [name, left] of this.leases) {
      if (!isUnwanted(name)) continue;
      this.leases.delete(name);
      this.ledger.add(this.counters as Counters, new Map([[name, -left]]));
    }
  }
}
