import type { Quota } from '../../core/admission';
import type { Counts } from '../../table/usage-record';
import { amountsOf, type Charge, planCharges, type Refused } from './charge';
import { type Allowance, Counters, isSameAllowance } from './counters';
import { type Ledger, SHORT_TIMEOUT_MS } from './ledger';
import { addAll } from './tally';
import { waitUntil } from './waiting';

export type Taken = Refused | (Charge & { readonly refusal?: undefined; readonly quota?: Quota });

interface WaitingRequest {
  readonly cost: number;
  outcome?: Taken;
  /** It ran out of time and got 500, so it must not be charged. */
  hasLeft?: boolean;
}

/** The requests that share one write. */
interface Batch {
  readonly allowance: Allowance;
  readonly requests: WaitingRequest[];
  /** The latest of theirs, so that one request with little time left does not fail the others. */
  deadline: number;
  readonly served: Promise<void>;
}

/**
 * Admits one key's or owner's requests exactly: each is admitted once a conditional write has counted it. One write is
 * under way at a time, and the requests that come meanwhile share the next.
 */
export class Account {
  private readonly batches = new Set<Batch>();

  /** `countsMayFall` says whether other instances can give costs back at any time, by a refund or a settlement. */
  constructor(
    readonly ledger: Ledger,
    private readonly countsMayFall: boolean,
  ) {}

  async take(allowance: Allowance, cost: number, deadline: number): Promise<Taken> {
    const request: WaitingRequest = { cost };
    const batch = this.joinBatch(allowance, request, deadline);
    try {
      await waitUntil(batch.served, deadline);
    } catch (error) {
      request.hasLeft = request.outcome === undefined;
      if (request.hasLeft) throw error;
    }
    return request.outcome as Taken;
  }

  /** What `take` would give, as far as that is known without a write. */
  async preview(allowance: Allowance, cost: number, deadline: number): Promise<Taken> {
    const outcome = () =>
      planCharges(new Counters(allowance, Date.now()), this.ledger.counts, [cost]).outcomes[0] as Taken;
    await this.readIf(() => outcome().refusal !== undefined && this.isTooOldToRefuse(), allowance, deadline);
    return outcome();
  }

  /** For a request that costs nothing, and only shows what is left. It gives false if the counts cannot be read. */
  refresh(allowance: Allowance, deadline: number): Promise<boolean> {
    const isOld = () => allowance.limits.length > 0 && this.ageOfCounts >= 1000;
    return this.readIf(isOld, allowance, Math.min(deadline, Date.now() + SHORT_TIMEOUT_MS)).then(
      () => true,
      () => false,
    );
  }

  /** A line of rotated keys shares one item, which records the last use of the first key alone. */
  timeOfUse({ allowance, at }: Counters): number | undefined {
    return allowance.keyId === this.ledger.item.subject ? at : undefined;
  }

  private joinBatch(allowance: Allowance, request: WaitingRequest, deadline: number): Batch {
    const batch =
      [...this.batches].find((one) => isSameAllowance(one.allowance, allowance)) ?? this.openBatch(allowance);
    batch.requests.push(request);
    batch.deadline = Math.max(batch.deadline, deadline);
    return batch;
  }

  private openBatch(allowance: Allowance): Batch {
    const served = this.ledger.enqueue(() => {
      this.batches.delete(batch);
      return this.serve(batch);
    });
    const batch: Batch = { allowance, requests: [], deadline: 0, served };
    this.batches.add(batch);
    return batch;
  }

  /** Plans on the counts that are known, and plans again whenever a read or a failed condition shows newer ones. */
  private async serve({ allowance, requests, deadline }: Batch): Promise<void> {
    for (;;) {
      const waiting = requests.filter(({ hasLeft }) => !hasLeft);
      const counters = new Counters(allowance, Date.now());
      const costs = waiting.map(({ cost }) => cost);
      const { outcomes, change } = planCharges(counters, this.ledger.counts, costs);
      if (outcomes.some((outcome) => 'refusal' in outcome) && this.isTooOldToRefuse()) {
        await this.ledger.read(allowance.limits, deadline);
      } else if (
        change.add.size === 0 ||
        (await this.ledger.write(counters, { ...change, usedAt: this.timeOfUse(counters) }, deadline))
      ) {
        return this.answer(waiting, outcomes, change.add, deadline);
      }
    }
  }

  /** Each request sees what was left after it, as if it had had a write of its own. */
  private answer(requests: WaitingRequest[], outcomes: (Charge | Refused)[], added: Counts, deadline: number): void {
    const counts = addAll(new Map(this.ledger.counts), added, -1);
    requests.forEach((request, i) => {
      const outcome = outcomes[i] as Charge | Refused;
      if ('refusal' in outcome) {
        request.outcome = outcome;
      } else if (request.hasLeft) {
        this.ledger.add(outcome.counters, amountsOf(outcome, -request.cost));
        this.ledger.flush(deadline);
      } else {
        addAll(counts, amountsOf(outcome, request.cost));
        request.outcome = { ...outcome, quota: outcome.counters.quotaIn(counts) };
      }
    });
  }

  /** Another instance may have refunded or released a lease, so counts that refuse a request are read again now and then. */
  private isTooOldToRefuse(): boolean {
    return this.countsMayFall ? this.ageOfCounts >= 1000 || !this.ledger.item.wasRead : this.ageOfCounts >= 10_000;
  }

  private get ageOfCounts(): number {
    return Math.abs(Date.now() - this.ledger.item.knownAt);
  }

  private async readIf(isNeeded: () => boolean, { limits }: Allowance, deadline: number): Promise<void> {
    if (!isNeeded()) return;
    await waitUntil(
      this.ledger.enqueue(async () => isNeeded() && this.ledger.read(limits, deadline)),
      deadline,
    );
  }
}
