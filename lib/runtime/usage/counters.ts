import type { Period, PlanLimit } from '../../config/types';
import type { Quota } from '../../core/admission';
import { type Counts, counterName, ownerlessName, USAGE_PERIODS, usageName } from '../../table/usage-record';
import { startOf, windowAt } from '../../table/windows';

/** What one key or owner may use, and how it pays. */
export interface PlanTerms {
  readonly owner: string;
  /** Set for a key's own plan. */
  readonly keyId?: string;
  /** True for a key's own plan if the request is not also counted in an owner's item. */
  readonly isOwnerless?: boolean;
  readonly limits: readonly PlanLimit[];
  readonly renewsOn?: number;
  /** Which requests spend credits. Undefined for none. */
  readonly paysFor?: 'all' | 'overage';
  /** The upper bound on the item's `spent` count, which is the total of all credits ever spent. */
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

/** Names the counts in a usage item that a request touches at the moment `at`. */
export class Counters {
  readonly limits: readonly LimitCounter[];
  /**
   * The counts that never refuse a request: the usage history, and the counter of a day or month that the plan does not
   * limit. That counter is kept so that a change to a plan with such a limit starts from the true figure.
   */
  readonly tallies: readonly string[];

  constructor(
    readonly planTerms: PlanTerms,
    readonly at: number,
  ) {
    const { limits, renewsOn } = planTerms;
    const nameFor = (per: Period) => counterName(per, windowAt(at, per, renewsOn), renewsOn);
    this.limits = limits.map(({ requests: limit, per, overage }) => {
      const resetsAt = startOf(windowAt(at, per, renewsOn) + 1, per, renewsOn);
      return { name: nameFor(per), per, limit, hasOverage: overage !== undefined, resetsAt };
    });
    const usage = USAGE_PERIODS.flatMap((period) => [
      usageName(period, windowAt(at, period)),
      ...(limits.some(({ per }) => per === period) ? [] : [nameFor(period)]),
    ]);
    this.tallies = planTerms.isOwnerless ? [...usage, ownerlessName(windowAt(at, 'month'))] : usage;
  }

  /** True if there are no limits and no credits, so that requests are only counted. */
  get cannotRefuse(): boolean {
    return this.limits.length === 0 && !this.planTerms.paysFor;
  }

  /** Whether these counters can be reused for those terms at `now`. No window starts or ends within a second. */
  isValidFor(planTerms: PlanTerms, now: number): boolean {
    return Math.floor(now / 1000) === Math.floor(this.at / 1000) && areSamePlanTerms(planTerms, this.planTerms);
  }

  /** The quota of the limit with the least left. `counts` include this instance's `leases`, which it can still use. */
  computeQuota(counts: Counts, leases?: Counts): Quota | undefined {
    return pickTightestQuota(
      this.limits.map(({ name, limit, resetsAt }) => {
        const remaining = Math.max(0, limit - (counts.get(name) ?? 0) + (leases?.get(name) ?? 0));
        return { limit, remaining, resetsAt };
      }),
    );
  }
}

export const areSamePlanTerms = (a: PlanTerms, b: PlanTerms): boolean =>
  a.limits === b.limits &&
  a.keyId === b.keyId &&
  a.isOwnerless === b.isOwnerless &&
  a.owner === b.owner &&
  a.renewsOn === b.renewsOn &&
  a.paysFor === b.paysFor &&
  a.credits === b.credits;

/** Only daily and monthly limits take part in billing. Shorter ones are there to protect the backend. */
export const isBilled = ({ per }: { readonly per: Period }): boolean => per === 'day' || per === 'month';

/** The quota with the least left. Of two that are equal, it picks the one that resets later. */
export function pickTightestQuota(quotas: readonly (Quota | undefined)[]): Quota | undefined {
  return quotas.reduce((best, quota) => {
    if (!best || !quota) return best ?? quota;
    return (quota.remaining - best.remaining || best.resetsAt - quota.resetsAt) < 0 ? quota : best;
  }, undefined);
}
