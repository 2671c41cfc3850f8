import { invalidInput } from '../../base/errors';
import { isCount } from '../../base/json';
import { isMetered, isRefunded, type Settings } from '../../config/defaults';
import type { Hold } from '../../core/admission';
import type { Identity } from '../../core/identity';
import type { Gate } from '../../runtime/gate';
import type { BackendIdentity } from '../backend/context';

const MAX_COST = 1e12;
const SETTLEMENT = Symbol('settlement');

/** Settles or refunds one request's hold. A cost that the handler settles wins over a refund, in either order. */
export class Settlement {
  /** The write to the table that is under way, if there is one. */
  written?: Promise<void>;
  private isFinal = false;

  constructor(
    private readonly hold: Hold,
    private readonly settings: Settings,
    identity: Identity,
  ) {
    // Not enumerable, so that the identity stays plain data to log, compare and send.
    Object.defineProperty(identity, SETTLEMENT, { value: this });
  }

  get mayRefund(): boolean {
    return this.settings.usage?.refund !== undefined;
  }

  settle(cost: number): Promise<void> {
    this.isFinal = true;
    const written = this.hold.settle(cost).then(() => {
      if (this.written === written) this.written = undefined;
    });
    this.written = written;
    return written;
  }

  /**
   * Refunds the request if `usage.refund` lists this status and it is not yet settled. Returns any write that is under
   * way, which a Lambda must await before it answers.
   */
  onResponse(status: number): Promise<void> | undefined {
    return !this.isFinal && isRefunded(this.settings, status) ? this.settle(0) : this.written;
  }
}

/** Runs a handler. If it throws, the request is refunded as if the handler had answered 500. */
export async function runAndRefundOnThrow<T>(
  settlement: Settlement | undefined,
  handle: () => T | Promise<T>,
): Promise<T> {
  try {
    return await handle();
  } catch (error) {
    await settlement?.onResponse(500);
    throw error;
  }
}

export async function settle(
  { settings, metering }: Gate,
  identity: BackendIdentity | undefined,
  cost: number,
): Promise<void> {
  if (!isCount(cost) || cost > MAX_COST) {
    throw invalidInput(`guard.settle takes a whole number from 0 to ${MAX_COST} as the cost; round it first`);
  }
  if (identity === undefined) return;
  const { [SETTLEMENT]: settlement, receipt } = Object(identity) as { [SETTLEMENT]?: Settlement; receipt?: string };
  if (settlement) return settlement.settle(cost);
  if (receipt !== undefined) return (await metering.holdOf(receipt)).settle(cost);
  if (!isMetered(settings)) return;
  throw invalidInput(
    'guard.settle takes the identity that the guard gave, not a copy, or that of identityOf(event) with usage.receipts on',
  );
}
