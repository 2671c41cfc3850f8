import { Fault } from '../../base/errors';
import type { Settings } from '../../config/defaults';
import type { Terms } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';
import type { TableCall } from '../aws/table-call';
import { LastUse } from './last-use';
import { Limiter, shortestFirst } from './limiter';

export interface MeteredKey {
  readonly id: string;
  readonly countedAs: string;
  readonly plan?: string;
}

/** Everything that the authorizer writes: a key's counters and its last use. */
export interface Meter {
  admit(key: MeteredKey, request: GatewayRequest): ReturnType<Terms['admit']>;
}

export function tableMeter(plans: Settings['plans'], table: TableCall, warn: (fault: Fault) => void): Meter {
  const limiter = new Limiter(table);
  const lastUse = new LastUse(table, warn);
  const limitsOf = planFinder(plans);
  async function limited(key: MeteredKey, request: GatewayRequest): Promise<number | undefined> {
    try {
      return (await limiter.take(key.countedAs, limitsOf(key), request)) ?? lastUse.note(key.id, request);
    } catch (error) {
      throw Fault.about(key.id, error);
    }
  }
  return { admit: (key, request) => (key.plan === undefined ? lastUse.note(key.id, request) : limited(key, request)) };
}

/** Writes nothing, but still refuses an unknown plan. */
export function readOnlyMeter(plans: Settings['plans']): Meter {
  const limitsOf = planFinder(plans);
  return {
    admit(key) {
      if (key.plan !== undefined) limitsOf(key);
      return undefined;
    },
  };
}

function planFinder(plans: Settings['plans']) {
  const byName = new Map(Object.entries(plans).map(([name, limits]) => [name, shortestFirst(limits)]));
  return ({ id, plan = '' }: MeteredKey) => {
    const limits = byName.get(plan);
    if (limits) return limits;
    throw new Fault(
      'unknown_plan',
      `${id} has the unknown plan "${plan}"; add it to the config's plans, or run keygate keys update`,
    );
  };
}
