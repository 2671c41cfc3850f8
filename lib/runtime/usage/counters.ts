import type { Period, PlanLimit } from '../../config/types';
import type { Quota } from '../../core/admission';
import { type Counts, counterName, ownerlessName, USAGE_PERIODS, usageName } from '../../table/usage-record';
import { startOf, windowAt } from '../../table/windows';

/** What one key or owner may use, and how it pays. */
export interface Allowance {
  readonly owner: string;
  /** Set for a key's own plan. */
  readonly keyId?: string;
  /** Set for a key's own plan, where no owner counts the request too. */
  readonly isOwnerless?: boolean;
  readonly limits: readonly PlanLimit[];
  readonly renewsOn?: number;
  /** Which requests spend credits. Undefined for none. */
  readonly paysFor?: 'all' | 'overage';
  /** The most that it may ever have spent. */
  readonly credits?: number;
}

/** A limit in one window. */
export interface LimitCounter {
  readonly name: string;
  readonly per: Period;
  readonly limit: number;
  readonly hasOverage: boolean;
  /** Epoch milliseconds. */
  readonly resetsAt: number;
}

/** The counts of a usage item that a request touches at some moment. */
export class Counters {
  readonly limits: readonly LimitCounter[];
  /** Those that limit nothing: usage, and a day or month that the plan leaves open, since the next plan may not. */
  readonly tallies: readonly string[];

  constructor(
    readonly allowance: Allowance,
    readonly at: number,
  ) {
    const { limits, renewsOn } = allowance;
    const nameFor = (per: Period) => counterName(per, windowAt(at, per, renewsOn), renewsOn);
    this.limits = limits.map(({ requests: limit, per, overage }) => {
      const resetsAt = startOf(windowAt(at, per, renewsOn) + 1, per, renewsOn);
      return { name: nameFor(per), per, limit, hasOverage: overage !== undefined, resetsAt };
    });
    const usage = USAGE_PERIODS.flatMap((period) => [
      usageName(period, windowAt(at, period)),
      ...(limits.some(({ per }) => per === period) ? [] : [nameFor(period)]),
    ]);
    this.tallies = allowance.isOwnerless ? [...usage, ownerlessName(windowAt(at, 'month'))] : usage;
  }

  /** Whether no count can refuse a request. */
  get onlyCount(): boolean {
    return this.limits.length === 0 && !this.allowance.paysFor;
  }

  /** Whether they are also those of that allowance and moment. Every window is made of whole seconds. */
  holdFor(allowance: Allowance, now: number): boolean {
    return Math.floor(now / 1000) === Math.floor(this.at / 1000) && isSameAllowance(allowance, this.allowance);
  }

  /** The limit with the least left. `leases` are counted in `counts`, and are still this instance's to use. */
  quotaIn(counts: Counts, leases?: Counts): Quota | undefined {
    return tightest(
      this.limits.map(({ name, limit, resetsAt }) => {
        const remaining = Math.max(0, limit - (counts.get(name) ?? 0) + (leases?.get(name) ?? 0));
        return { limit, remaining, resetsAt };
      }),
    );
  }
}

export const isSameAllowance = (a: Allowance, b: Allowance): boolean =>
  a.limits === b.limits &&
  a.keyId === b.keyId &&
  a.isOwnerless === b.isOwnerless &&
  a.owner === b.owner &&
  a.renewsOn === b.renewsOn &&
  a.paysFor === b.paysFor &&
  a.credits === b.credits;

/** Shorter limits protect the backend, and have no part in a bill. */
export const isBilled = ({ per }: { readonly per: Period }): boolean => per === 'day' || per === 'month';

/** The one with the least left; of equals, the one that is longest in coming back. */
export function tightest(quotas: readonly (Quota | undefined)[]): Quota | undefined {
  return quotas.reduce((best, quota) => {
    if (!best || !quota) return best ?? quota;
    return (quota.remaining - best.remaining || best.resetsAt - quota.resetsAt) < 0 ? quota : best;
  }, undefined);
}
