// This is built into a separate file beside the Lambda's bundle, so that a config with no plans and no owners does not
// pay for parsing it.

import { BoundedMap } from '../../base/bounded-map';
import { Fault } from '../../base/errors';
import { DEFAULT_LEASE_ABOVE, type Settings } from '../../config/defaults';
import { ADMITTED, type Admission, type Hold, type Quota } from '../../core/admission';
import type { Caller } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import type { AwsCall } from '../aws/call';
import type { TableParts } from '../items/item-cache';
import type { Notice, NoticeHandler } from '../log/notice';
import type { Taken } from './account';
import { computeAmounts, type PayerCharge } from './charge';
import { Counters, type PlanTerms, pickTightestQuota } from './counters';
import { Flusher } from './flusher';
import { type Adjust, ChargeHold } from './hold';
import { LeasedAccount, type LeasePolicy } from './leasing/leased-account';
import { Ledger } from './ledger';
import { Notices } from './notices';
import { type Owner, Owners } from './owners';
import { applyKeyOverage, findPayers, isUnpaid, neverFits, type Payer } from './payers';
import { readReceipt } from './receipt';
import { waitForFlush } from './waiting';

const CAPACITY = 10_000;

export interface AdmissionOptions {
  /** Counts no request and records no use, but still refuses a suspended owner or an unknown plan. */
  readonly readOnly?: boolean;
  /** With `readOnly`: also refuses what the limits or credits would refuse now. */
  readonly readsCounts?: boolean;
  /** True in the guard, which shows callers their quota and can settle a hold. */
  readonly isGuard?: boolean;
  /** Whether timers run between requests, as they do outside Lambda. */
  readonly isServer?: boolean;
  /** For tests. The meter leases nothing, and reads the counts again before each refusal. */
  readonly trustsNoCounts?: boolean;
  /** Receives the notices, which then do not go to EventBridge. */
  readonly onNotice?: NoticeHandler;
}

export interface MeterParts extends TableParts {
  readonly aws: AwsCall;
  readonly tableName?: string;
  readonly logNotice: (notice: Notice) => void;
}

/** Checks a request against its keys' plans and its owners' status, plans and credits, and charges it if it fits. */
export class Meter {
  private readonly accounts = new BoundedMap<LeasedAccount>(CAPACITY);
  private readonly holdsByReceipt = new BoundedMap<Hold>(CAPACITY);
  private readonly owners: Owners;
  private readonly flusher: Flusher;
  private readonly policy: LeasePolicy;
  private readonly notices?: Notices;
  private readonly canSettle: boolean;

  constructor(
    private readonly settings: Settings,
    private readonly parts: MeterParts,
    private readonly options: AdmissionOptions,
  ) {
    const { isGuard = false, isServer = false, onNotice } = options;
    const { leaseAbove = DEFAULT_LEASE_ABOVE, receipts = false } = settings.usage ?? {};
    const owners = new Owners(settings, parts);
    const flusher = new Flusher(isServer);
    this.owners = owners;
    this.flusher = flusher;
    this.canSettle = isGuard || receipts;
    this.policy = { leaseAbove, isServer, countsMayFall: this.canSettle, isClosed: options.trustsNoCounts ?? false };
    this.notices = settings.notices && new Notices(settings.notices, { ...parts, owners, flusher, onNotice });
  }

  async admit(credentials: readonly Caller[], cost: number, request: GatewayRequest): Promise<Admission> {
    const owners: (Owner | undefined)[] = [];
    for (const { identity } of credentials) {
      const found = this.owners.find(identity, request);
      const owner = found && 'then' in found ? await found : found;
      if (owner?.isSuspended) return { refusal: 'owner_suspended' };
      owners.push(owner);
    }
    const payers = findPayers(this.settings, credentials, owners);
    if (payers.some((payer) => neverFits(payer, cost))) return { refusal: 'cost_over_limit' };
    if (this.options.trustsNoCounts) for (const { subject } of payers) this.getAccount(subject).ledger.item.expire();
    const { deadline } = request;
    if (this.options.readOnly)
      return this.options.readsCounts && cost > 0 ? this.preview(payers, cost, deadline) : ADMITTED;

    const admission =
      payers.length === 0
        ? this.buildAdmission([], cost)
        : cost === 0
          ? this.admitFree(payers, deadline)
          : this.take(payers, cost, deadline);
    const flushing = this.flusher.flushOverdue(deadline);
    // Lambda freezes once the request is answered, so the flush must end first, even if the admission fails.
    return flushing ? Promise.resolve(admission).finally(() => flushing) : admission;
  }

  /** Returns the same hold for the same receipt, so that a later settlement replaces an earlier one. */
  holdOf(receipt: string): Hold {
    const { charges, cost } = readReceipt(receipt);
    const hold = this.holdsByReceipt.get(receipt) ?? new ChargeHold(charges, cost, this.adjust);
    this.holdsByReceipt.set(receipt, hold);
    return hold;
  }

  /** Releases the leases and writes all that is pending. Later requests are counted without leases. */
  async close(): Promise<void> {
    this.policy.isClosed = true;
    await this.flusher.close();
  }

  /** Charges all of the payers or none. Each has its own item, so if one refuses, the earlier ones are refunded. */
  private async take(payers: readonly Payer[], cost: number, deadline: number): Promise<Admission> {
    const known = payers.length > 1 ? await this.findKnownRefusal(payers, cost, deadline) : undefined;
    if (known) return known;

    const charges: PayerCharge[] = [];
    const quotas: (Quota | undefined)[] = [];
    const giveBack = (charge: PayerCharge) =>
      this.adjust(charge.subject, charge.counters, computeAmounts(charge, -cost), deadline);
    const undo = () => waitForFlush(Promise.all(charges.map(giveBack)), deadline);
    for (const { subject, planTerms } of payers) {
      const account = this.getAccount(subject);
      let taken: Taken;
      try {
        const taking = account.take(applyKeyOverage(charges, planTerms), cost, deadline);
        taken = 'then' in taking ? await taking : taking;
      } catch (error) {
        await undo();
        throw Fault.about(planTerms.keyId, error);
      }
      if (taken.refusal) return undo().then(() => taken as Admission);
      charges.push({ subject, counters: taken.counters, isPaid: taken.isPaid });
      quotas.push(taken.quota);
    }
    if (charges.some((charge) => isUnpaid(charge, charges))) return undo().then(() => ({ refusal: 'no_credits' }));
    return this.buildAdmission(charges, cost, pickTightestQuota(quotas));
  }

  private async preview(payers: readonly Payer[], cost: number, deadline: number): Promise<Admission> {
    const read = ({ ledger }: LeasedAccount, { limits }: PlanTerms) =>
      ledger.enqueue(() => ledger.read(limits, deadline));
    await Promise.all(payers.map(({ subject, planTerms }) => read(this.getAccount(subject), planTerms)));
    return (await this.findKnownRefusal(payers, cost, deadline)) ?? ADMITTED;
  }

  /** Looks for a refusal without writing. Otherwise each retry of a refused caller would cost a write and a refund. */
  private async findKnownRefusal(
    payers: readonly Payer[],
    cost: number,
    deadline: number,
  ): Promise<Admission | undefined> {
    const charges: PayerCharge[] = [];
    for (const { subject, planTerms } of payers) {
      const leased = this.getAccount(subject);
      // Skip: the stored count includes our own lease, so it may look full when it is not.
      if (leased.hasLease) continue;
      const taken = await leased.account.preview(applyKeyOverage(charges, planTerms), cost, deadline);
      if (taken.refusal) return taken;
      charges.push({ subject, ...taken });
    }
    const isEveryPayerKnown = charges.length === payers.length;
    return isEveryPayerKnown && charges.some((charge) => isUnpaid(charge, charges))
      ? { refusal: 'no_credits' }
      : undefined;
  }

  /**
   * Admits a request that costs nothing, which is never refused. Its hold records whether the allowance or credits
   * would pay right now, in case it is later settled at a higher cost.
   */
  private async admitFree(payers: readonly Payer[], deadline: number): Promise<Admission> {
    if (!this.canSettle) return ADMITTED;
    const accounts = payers.map(({ subject }) => this.getAccount(subject));
    const areKnown = await Promise.all(
      payers.map(({ planTerms }, i) => accounts[i]?.account.refresh(planTerms, deadline)),
    );
    const charges: PayerCharge[] = [];
    const quotas = payers.map(({ subject, planTerms }, i) => {
      const leased = accounts[i] as LeasedAccount;
      const counters = new Counters(applyKeyOverage(charges, planTerms), Date.now());
      const isUsedUp = counters.limits.some(
        ({ name, limit, hasOverage }) => hasOverage && (leased.ledger.counts.get(name) ?? 0) >= limit,
      );
      charges.push({ subject, counters, isPaid: isUsedUp || counters.planTerms.paysFor === 'all' });
      return areKnown[i] ? leased.quotaOf(counters) : undefined;
    });
    return this.buildAdmission(charges, 0, pickTightestQuota(quotas));
  }

  private buildAdmission(charges: readonly PayerCharge[], cost: number, quota?: Quota): Admission {
    return { quota, hold: this.canSettle ? new ChargeHold(charges, cost, this.adjust) : undefined };
  }

  private readonly adjust: Adjust = (subject, counters, amounts, deadline) => {
    const write = this.getAccount(subject).adjust(counters, amounts, deadline);
    // A backend that only settles never calls `admit`, so its settlements must retry the writes that failed earlier.
    const flushing = this.flusher.flushOverdue(deadline);
    return flushing ? Promise.all([write, flushing]) : write;
  };

  private getAccount(subject: string): LeasedAccount {
    const known = this.accounts.get(subject);
    if (known) return known;
    const { table, warn } = this.parts;
    const onWritten = this.notices?.afterWrite.bind(this.notices, subject);
    const ledger = new Ledger({ table, warn, onWritten, onBehind: () => this.flusher.watch(account) }, subject);
    const account: LeasedAccount = new LeasedAccount(ledger, this.policy);
    this.accounts.set(subject, account);
    return account;
  }
}
