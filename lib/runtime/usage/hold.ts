import type { Hold } from '../../core/admission';
import { TIME_LIMIT_MS } from '../../core/request';
import type { Counts } from '../../table/usage-record';
import { computeAmounts, type PayerCharge } from './charge';
import type { Counters } from './counters';
import { formatReceipt } from './receipt';

/** Adds `amounts` to one key's or owner's counts, with no conditions. It never rejects. */
export type Adjust = (
  subject: string,
  counters: Counters,
  amounts: Counts,
  deadline: number,
) => Promise<unknown> | undefined;

/** What one admitted request was charged. Settling adds the difference in cost to the same counts. */
export class ChargeHold implements Hold {
  private writing?: Promise<unknown>;

  constructor(
    private readonly charges: readonly PayerCharge[],
    private cost: number,
    private readonly adjust: Adjust,
  ) {}

  receipt(): string {
    return formatReceipt(this.charges, this.cost);
  }

  async settle(cost: number): Promise<void> {
    const difference = cost - this.cost;
    this.cost = cost;
    const deadline = Date.now() + TIME_LIMIT_MS;
    const writes = (difference === 0 ? [] : this.charges).map((charge) =>
      this.adjust(charge.subject, charge.counters, computeAmounts(charge, difference, true), deadline),
    );
    this.writing = Promise.all([this.writing, ...writes]);
    await this.writing;
  }
}
