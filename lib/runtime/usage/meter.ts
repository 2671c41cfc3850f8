// Built into a file of its own beside the Lambda's bundle, so that a config with no plans and no owners does not parse it.

import { BoundedMap } from '../../base/bounded-map';
import { Fault } from '../../base/errors';
import type { Settings } from '../../config/defaults';
import { ownerAuthenticators } from '../../config/defaults';
import type { Admittance } from '../../core/admission';
import type { Caller } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import { ownerId } from '../../table/layout';
import { ownerRecordIn, spendable } from '../../table/owner-record';
import type { TableParts } from '../items/item-cache';
import { ItemCache } from '../items/item-cache';
import type { Receipt } from './account';
import { Account } from './account';
import type { AdmissionOptions } from './admission';
import type { Allowance } from './ledger';
import { tightest } from './ledger';
import { SPAN_MS } from './pace';
import { limitsOf } from './plans';

const CAPACITY = 10_000;
const ADMITTED: Admittance = {};

interface Owner {
  readonly isSuspended: boolean;
  readonly plan?: string;
  readonly credits?: number;
}

interface Charge {
  readonly account: Account;
  readonly allowance: Allowance;
  readonly keyId?: string;
}

/** Holds a request to the plans of its keys, and to the standing of their owners. */
export class Meter {
  private readonly accounts = new BoundedMap<Account>(CAPACITY);
  /** Accounts that hold leases or usage, each with the time to look at it again, soonest first. */
  private readonly unsettled = new Map<Account, number>();
  private readonly owners: ItemCache<Owner>;
  private readonly owning: readonly string[];

  constructor(
    private readonly settings: Settings,
    private readonly parts: TableParts,
    private readonly options: AdmissionOptions,
  ) {
    this.owners = new ItemCache(parts, ownerIn);
    this.owning = ownerAuthenticators(settings);
  }

  async admit(credentials: readonly Caller[], cost: number, request: GatewayRequest): Promise<Admittance> {
    const charges: Charge[] = [];
    const charge = (subject: string, allowance: Allowance, keyId?: string) => {
      const account = this.accountOf(subject);
      if (!charges.some((other) => other.account === account)) charges.push({ account, allowance, keyId });
    };
    for (const {
      identity: { keyId },
      terms,
    } of credentials) {
      if (terms?.plan === undefined) continue;
      const limits = limitsOf(this.settings, terms.plan, keyId as string);
      charge(terms.countedAs, { limits, notesUse: keyId === terms.countedAs }, keyId);
    }
    for (const { identity } of credentials) {
      if (!this.owning.includes(identity.authenticator)) continue;
      const id = ownerId(identity.principal);
      const owner = this.owners.fresh(id, request.receivedAt)?.value ?? (await this.owners.refresh(id, request));
      if (owner.isSuspended) return { refusal: 'owner_suspended' };
      const { plan = this.settings.owners?.defaultPlan, credits } = owner;
      if (plan === undefined && credits === undefined) continue;
      charge(id, { limits: plan === undefined ? [] : limitsOf(this.settings, plan, id), credits });
    }
    if (this.options.readOnly) return ADMITTED;

    const admittance =
      charges.length === 0 ? ADMITTED : cost === 0 ? this.free(charges, request) : this.take(charges, cost, request);
    const idle = this.idleAccount(request.receivedAt);
    return idle ? (await Promise.all([admittance, idle.settle(request.deadline)]))[0] : admittance;
  }

  /** From all the accounts or from none. They are separate items, so a late refusal gives back what was taken. */
  private async take(
    charges: readonly Charge[],
    cost: number,
    { deadline, receivedAt }: GatewayRequest,
  ): Promise<Admittance> {
    for (const { account, allowance } of charges.slice(1)) {
      const refused = await account.foresee(allowance, cost, deadline);
      if (refused) return refused;
    }
    const receipts: Receipt[] = [];
    const refund = () =>
      Promise.all(
        receipts.map((receipt, i) => charges[i]?.account.refund(charges[i].allowance, cost, receipt, deadline)),
      );
    for (const { account, allowance, keyId } of charges) {
      let receipt: Receipt;
      try {
        receipt = await account.take(allowance, cost, deadline);
      } catch (error) {
        await refund();
        throw Fault.about(keyId, error);
      }
      if (!account.isSettled && !this.unsettled.has(account)) this.unsettled.set(account, receivedAt + SPAN_MS);
      if (receipt.refusal) return refund().then(() => receipt);
      receipts.push(receipt);
    }
    return { quota: tightest(receipts.map(({ quota }) => quota)) };
  }

  private async free(charges: readonly Charge[], { deadline }: GatewayRequest): Promise<Admittance> {
    if (!this.options.showsQuota) return ADMITTED;
    return {
      quota: tightest(await Promise.all(charges.map(({ account, allowance }) => account.quota(allowance, deadline)))),
    };
  }

  /** No timer may run, so each request looks at one account whose caller may have stopped. */
  private idleAccount(now: number): Account | undefined {
    if (this.unsettled.size === 0) return undefined;
    const [account, dueAt] = this.unsettled.entries().next().value as [Account, number];
    if (now < dueAt) return undefined;
    this.unsettled.delete(account);
    if (account.isSettled) return undefined;
    if (now - account.activeAt >= SPAN_MS) return account;
    this.unsettled.set(account, now + SPAN_MS);
    return undefined;
  }

  private accountOf(subject: string): Account {
    let account = this.accounts.get(subject);
    if (!account) {
      account = new Account(this.parts, subject);
      this.accounts.set(subject, account);
    }
    return account;
  }
}

function ownerIn(item: unknown, id: string): Owner {
  if (item === undefined) return { isSuspended: false };
  const record = ownerRecordIn(item, id);
  return { isSuspended: record.state === 'suspended', plan: record.plan, credits: spendable(record) };
}
