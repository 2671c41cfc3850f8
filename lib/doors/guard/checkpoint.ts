import { own } from '../../base/json';
import { listOf } from '../../config/defaults';
import type { RefusalResponses } from '../../config/refusal-responses';
import { ALLOW_ORIGIN, hasSeveralOrigins, REASON_VARIABLE, refusalResponses } from '../../config/refusal-responses';
import type { ResponseConfig } from '../../config/types';
import type { Quota } from '../../core/admission';
import type { Refusal } from '../../core/decision';
import type { Identity } from '../../core/identity';
import type { Failure, Gate, Verdict } from '../../runtime/gate';
import type { GuardedRequest } from './request';
import { RouterReadings } from './router-readings';

/** Names are in lower case. */
export type HeaderMap = Readonly<Record<string, string>>;

/** What every adapter turns into its own kind of answer. */
export interface Ruling {
  readonly refusal?: { readonly status: number; readonly body: string };
  readonly identity?: Identity;
  readonly headers: HeaderMap;
}

const EXPOSED = 'WWW-Authenticate, Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset';
export const OWN_STATUSES: Readonly<Record<string, readonly [status: number, message: string]>> = {
  rate_limited: [429, 'Too Many Requests'],
  no_credits: [402, 'Payment Required'],
};

/** Asks the gate, and words its verdict as HTTP. */
export class Checkpoint {
  private readonly readings?: RouterReadings;
  private readonly responses: RefusalResponses;

  constructor(private readonly gate: Gate) {
    const { settings, decider } = gate;
    this.readings = decider.dependsOnTarget ? new RouterReadings(settings, decider.rules) : undefined;
    this.responses = refusalResponses(settings, EXPOSED);
  }

  /** Gives what `finish` makes of the ruling. A request that `read` cannot make sense of is a logged 500. */
  rule<T>(read: () => GuardedRequest, finish: (ruling: Ruling) => T | Promise<T>): Promise<T> {
    let origin: string | undefined;
    let judging: Promise<Verdict>;
    try {
      const request = read();
      origin = this.gate.settings.cors && request.headerValues('origin')[0];
      judging = this.gate.judge(request, this.readings?.obstacleIn(request));
    } catch (error) {
      judging = Promise.resolve(this.gate.unreadable(error));
    }
    return judging.then((verdict) => finish(this.rulingOn(verdict, origin)));
  }

  private rulingOn(verdict: Verdict, origin: string | undefined): Ruling {
    if (verdict.status === 200)
      return { identity: verdict.identity && copyOf(verdict.identity), headers: quotaHeaders(verdict.quota) };

    const { status, body, headers } = this.responseTo(verdict);
    const { settings } = this.gate;
    const isListed = origin && hasSeveralOrigins(settings) && listOf(settings.cors?.allowOrigin).includes(origin);
    const all = {
      'content-type': 'application/json',
      'cache-control': 'no-store',
      ...(isListed && { [ALLOW_ORIGIN]: origin }),
      ...headers,
    };
    return {
      refusal: { status, body },
      headers: Object.fromEntries(Object.entries(all).map(([name, value]) => [name.toLowerCase(), value as string])),
    };
  }

  private responseTo(verdict: Refusal | Failure): Required<ResponseConfig> {
    const { unauthorized, forbidden, fault } = this.responses;
    if (verdict.status === 500) return fault;
    if (verdict.status === 401) return unauthorized;
    const { reason, quota, retryAfterSeconds } = verdict;
    const [status, message] = own(OWN_STATUSES, reason) ?? [];
    if (!status) return { ...forbidden, body: forbidden.body.replaceAll(REASON_VARIABLE, reason) };
    // Those of a fault are the CORS headers alone.
    const headers = {
      ...fault.headers,
      ...quotaHeaders(quota),
      ...(retryAfterSeconds && { 'retry-after': String(retryAfterSeconds) }),
    };
    return { status, body: JSON.stringify({ message, reason }), headers };
  }
}

const quotaHeaders = (quota?: Quota): HeaderMap =>
  quota
    ? {
        'x-ratelimit-limit': String(quota.limit),
        'x-ratelimit-remaining': String(quota.remaining),
        'x-ratelimit-reset': String(quota.resetsAt / 1000),
      }
    : {};

/** The gate's own is cached, so a handler that changed it would change it for later requests. */
const copyOf = (identity: Identity): Identity => ({
  ...identity,
  authorities: [...identity.authorities],
  metadata: { ...identity.metadata },
});
