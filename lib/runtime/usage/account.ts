import type { Quota } from '../../core/admission';
import type { Counts } from '../../table/usage-record';
import { type Charge, computeAmounts, planCharges, type Refused } from './charge';
import { areSamePlanTerms, Counters, type PlanTerms } from './counters';
import { type Ledger, SHORT_TIMEOUT_MS } from './ledger';
import { addAll } from './tally';
import { waitUntil } from './waiting';

/** A refusal, or the charge of a request that was admitted. */
export type Taken = Refused | (Charge & { readonly refusal?: undefined; readonly quota?: Quota });

interface WaitingRequest {
  readonly cost: number;
  outcome?: Taken;
  /** The request has failed or timed out and got a 500, so it must not be charged. */
  hasLeft?: boolean;
}

/** The requests that share one write. */
interface Batch {
  readonly planTerms: PlanTerms;
  readonly requests: WaitingRequest[];
  /** The latest of the requests' deadlines, so that one request with little time left does not fail the others. */
  deadline: number;
  readonly served: Promise<void>;
}

/**
 * Admits one key's or owner's requests exactly: a request is admitted only once a conditional write has counted it. One
 * write is under way at a time, and the requests that arrive meanwhile share the next one.
 */
export class Account {
  private readonly batches = new Set<Batch>();

  /** `countsMayFall` is true if other instances can lower the counts at any time, by a refund or a settlement. */
  constructor(
    readonly ledger: Ledger,
    private readonly countsMayFall: boolean,
  ) {}

  async take(planTerms: PlanTerms, cost: number, deadline: number): Promise<Taken> {
    const request: WaitingRequest = { cost };
    const batch = this.joinBatch(planTerms, request, deadline);
    try {
      await waitUntil(batch.served, deadline);
    } catch (error) {
      request.hasLeft = request.outcome === undefined;
      if (request.hasLeft) throw error;
    }
    return request.outcome as Taken;
  }

  /** Predicts what `take` would return, without writing anything. */
  async preview(planTerms: PlanTerms, cost: number, deadline: number): Promise<Taken> {
    const outcome = () =>
      planCharges(new Counters(planTerms, Date.now()), this.ledger.counts, [cost]).outcomes[0] as Taken;
    await this.readIf(() => outcome().refusal !== undefined && this.isTooOldToRefuse(), planTerms, deadline);
    return outcome();
  }

  /** Reads the counts if they are old, so that a free request can show its quota. Returns false if the read fails. */
  refresh(planTerms: PlanTerms, deadline: number): Promise<boolean> {
    const isOld = () => planTerms.limits.length > 0 && this.ageOfCounts >= 1000;
    return this.readIf(isOld, planTerms, Math.min(deadline, Date.now() + SHORT_TIMEOUT_MS)).then(
      () => true,
      () => false,
    );
  }

  /**
   * The time to store as the key's last use. A rotated key shares one item with its successors, and that item records
   * the last use of the first key alone, so this is undefined for a successor.
   */
  timeOfUse({ planTerms, at }: Counters): number | undefined {
    return planTerms.keyId === this.ledger.item.subject ? at : undefined;
  }

  private joinBatch(planTerms: PlanTerms, request: WaitingRequest, deadline: number): Batch {
    const batch =
      [...this.batches].find((one) => areSamePlanTerms(one.planTerms, planTerms)) ?? this.openBatch(planTerms);
    batch.requests.push(request);
    batch.deadline = Math.max(batch.deadline, deadline);
    return batch;
  }

  private openBatch(planTerms: PlanTerms): Batch {
    const served = this.ledger.enqueue(() => {
      this.batches.delete(batch);
      return this.serve(batch);
    });
    const batch: Batch = { planTerms, requests: [], deadline: 0, served };
    this.batches.add(batch);
    return batch;
  }

  /**
   * Plans the charges from the known counts, and plans again whenever a read or a failed condition shows newer ones.
   */
  private async serve({ planTerms, requests, deadline }: Batch): Promise<void> {
    for (;;) {
      const waiting = requests.filter(({ hasLeft }) => !hasLeft);
      const counters = new Counters(planTerms, Date.now());
      const costs = waiting.map(({ cost }) => cost);
      const { outcomes, change } = planCharges(counters, this.ledger.counts, costs);
      if (outcomes.some((outcome) => 'refusal' in outcome) && this.isTooOldToRefuse()) {
        await this.ledger.read(planTerms.limits, deadline);
      } else if (
        change.add.size === 0 ||
        (await this.ledger.write(counters, { ...change, usedAt: this.timeOfUse(counters) }, deadline))
      ) {
        return this.answer(waiting, outcomes, change.add, deadline);
      }
    }
  }

  /** Gives each request its outcome, with the quota that it would have seen after a write of its own. */
  private answer(requests: WaitingRequest[], outcomes: (Charge | Refused)[], added: Counts, deadline: number): void {
    const counts = addAll(new Map(this.ledger.counts), added, -1);
    requests.forEach((request, i) => {
      const outcome = outcomes[i] as Charge | Refused;
      if ('refusal' in outcome) {
        request.outcome = outcome;
      } else if (request.hasLeft) {
        this.ledger.add(outcome.counters, computeAmounts(outcome, -request.cost));
        this.ledger.flush(deadline);
      } else {
        addAll(counts, computeAmounts(outcome, request.cost));
        request.outcome = { ...outcome, quota: outcome.counters.computeQuota(counts) };
      }
    });
  }

  /** Read again before refusing on old counts: another instance may have refunded, or released a lease. */
  private isTooOldToRefuse(): boolean {
    return this.countsMayFall ? this.ageOfCounts >= 1000 || !this.ledger.item.wasRead : this.ageOfCounts >= 10_000;
  }

  private get ageOfCounts(): number {
    return Math.abs(Date.now() - this.ledger.item.knownAt);
  }

  private async readIf(isNeeded: () => boolean, { limits }: PlanTerms, deadline: number): Promise<void> {
    if (!isNeeded()) return;
    await waitUntil(
      this.ledger.enqueue(async () => isNeeded() && this.ledger.read(limits, deadline)),
      deadline,
    );
  }
}
