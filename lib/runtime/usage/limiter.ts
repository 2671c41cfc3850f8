import { BoundedMap } from '../../base/bounded-map';
import { Fault } from '../../base/errors';
import { PERIODS, type PlanLimit } from '../../config/types';
import type { GatewayRequest } from '../../core/request';
import { fromItem } from '../../table/item';
import { counterId, EXPIRY_ATTRIBUTE, itemKey } from '../../table/layout';
import { windowAround } from '../../table/windows';
import { CONDITION_FAILED } from '../aws/call';
import type { TableCall } from '../aws/table-call';

/** Eight instances that each strand a block of limit/160 lose 5% between them. */
const BLOCKS_PER_LIMIT = 160;
const MAX_BLOCK = 1000;
/** A key is busy on an instance once it has been admitted this often within one span. */
const BUSY_REQUESTS = 16;
const DEMAND_SPAN_MS = 10_000;
const COUNTER_AFTERLIFE_SECONDS = 86_400;
const CAPACITY = 10_000;

/** The requests that this instance has taken from one counter and not yet spent. */
interface Lease {
  readonly counter: string;
  readonly limit: number;
  readonly end: number;
  left: number;
  counterIsFull: boolean;
  renewal?: Promise<void>;
}

interface Demand {
  readonly since: number;
  readonly earlier: number;
  admitted: number;
}

/** Windows nest, so a request leased from a short one is worthless anyway once a longer one refuses. */
export const shortestFirst = (limits: readonly PlanLimit[]): PlanLimit[] =>
  limits.toSorted((a, b) => PERIODS.indexOf(a.per) - PERIODS.indexOf(b.per));

/** Admits a request only against a lease from each of DynamoDB's atomic counters, so no limit can be passed. */
export class Limiter {
  private readonly leases = new BoundedMap<Lease>(CAPACITY);
  private readonly demands = new BoundedMap<Demand>(CAPACITY);

  constructor(private readonly table: TableCall) {}

  /** Undefined if the request is admitted, else the seconds to wait. Limits come shortest first. */
  async take(
    keyId: string,
    limits: readonly PlanLimit[],
    { receivedAt, deadline }: GatewayRequest,
  ): Promise<number | undefined> {
    const leases = limits.map((limit) => this.leaseOf(keyId, limit, receivedAt));
    const demand = this.demandOf(keyId, receivedAt);
    for (;;) {
      const spent = leases.findLast(({ left, counterIsFull }) => left === 0 && counterIsFull);
      if (spent) return Math.ceil((spent.end - receivedAt) / 1000);
      const empty = leases.find(({ left }) => left === 0);
      if (!empty) break;
      empty.renewal ??= this.renew(empty, blockSize(empty.limit, demand), deadline).finally(() => {
        empty.renewal = undefined;
      });
      await empty.renewal;
    }
    for (const lease of leases) lease.left--;
    demand.admitted++;
    return undefined;
  }

  private leaseOf(keyId: string, { requests, per }: PlanLimit, now: number): Lease {
    const { start, end } = windowAround(now, per);
    const counter = counterId(keyId, per, start);
    // With the limit in its name, a lease does not outlive a change of plan.
    const name = `${counter}#${requests}`;
    const lease = this.leases.get(name) ?? { counter, limit: requests, end, left: 0, counterIsFull: false };
    this.leases.set(name, lease);
    return lease;
  }

  private demandOf(keyId: string, now: number): Demand {
    const last = this.demands.get(keyId);
    if (last && now - last.since < DEMAND_SPAN_MS) return last;
    const demand = {
      since: now,
      earlier: last && now - last.since < 2 * DEMAND_SPAN_MS ? last.admitted : 0,
      admitted: 0,
    };
    this.demands.set(keyId, demand);
    return demand;
  }

  private async renew(lease: Lease, block: number, deadline: number): Promise<void> {
    const used = await this.addToCounter(lease, block, deadline);
    // The last block may reach past the limit. Only the part below it is granted.
    lease.left += Math.max(0, Math.min(block, lease.limit - (used - block)));
    lease.counterIsFull = used >= lease.limit;
  }

  /** The counter's new value, or Infinity if it was full. */
  private async addToCounter({ counter, limit, end }: Lease, block: number, deadline: number): Promise<number> {
    const input = {
      Key: itemKey(counter),
      UpdateExpression: 'ADD #used :block SET #expiry = :expiry',
      ConditionExpression: 'attribute_not_exists(#used) OR #used < :limit',
      ExpressionAttributeNames: { '#used': 'used', '#expiry': EXPIRY_ATTRIBUTE },
      ExpressionAttributeValues: {
        ':block': { N: String(block) },
        ':limit': { N: String(limit) },
        ':expiry': { N: String(end / 1000 + COUNTER_AFTERLIFE_SECONDS) },
      },
      ReturnValues: 'UPDATED_NEW',
    };
    try {
      const { Attributes } = await this.table('UpdateItem', input, { deadline });
      const used = fromItem(Attributes).used;
      if (typeof used === 'number' && Number.isSafeInteger(used) && used >= block) return used;
      throw new Fault('bad_reply', 'DynamoDB answered UpdateItem without the new count');
    } catch (error) {
      if (error instanceof Fault && error.reason === CONDITION_FAILED) return Infinity;
      throw error;
    }
  }
}

/** One request for a quiet key. For a busy one, half of what it used lately, so that little is left when it stops. */
function blockSize(limit: number, { earlier, admitted }: Demand): number {
  const lately = Math.max(earlier, admitted);
  if (lately < BUSY_REQUESTS) return 1;
  return Math.max(1, Math.floor(Math.min(lately / 2, limit / BLOCKS_PER_LIMIT, MAX_BLOCK)));
}
