import { own } from '../../base/json';
import { placeOf } from '../../config/credential-places';
import { corsOrigins, type Settings } from '../../config/defaults';
import {
  ALLOW_ORIGIN,
  hasSeveralOrigins,
  REASON_VARIABLE,
  type RefusalResponses,
  refusalResponses,
} from '../../config/refusal-responses';
import type { AuthenticatorConfig, ResponseConfig } from '../../config/types';
import type { Quota } from '../../core/admission';
import type { Allowed, Decision, Refusal } from '../../core/decision';
import type { Identity } from '../../core/identity';
import type { Rule } from '../../core/rules';
import type { Undecided } from '../../runtime/gate';
import { EXPOSE, type HeaderMap, VARY } from './headers';
import type { GuardedRequest } from './requests/request';
import { Settlement } from './settlement';

/** A decision as a status, a body and headers, which each stack turns into its own kind of answer. */
export interface HttpDecision {
  /** The guard's own answer, in place of the app's. It may also be a protected resource's metadata. */
  readonly refusal?: HttpRefusal;
  readonly identity?: Identity;
  readonly headers: HeaderMap;
  /** For an allowed request, where the config counts any. */
  readonly settlement?: Settlement;
  /** Undefined if it could not be read. */
  readonly request?: GuardedRequest;
  /** The path that an MCP call was judged as. */
  readonly callPath?: string;
}

export interface HttpRefusal {
  readonly status: number;
  readonly body: string;
}

const QUOTA_HEADERS = 'X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset';
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
export const STATUS_BY_REASON: Readonly<Record<string, readonly [status: number, message: string]>> = {
  rate_limited: [429, 'Too Many Requests'],
  no_credits: [402, 'Payment Required'],
  unreadable_body: [400, 'Bad Request'],
  body_too_large: [413, 'Content Too Large'],
};

/** Words decisions as HTTP. */
export class HttpWording {
  private readonly responses: RefusalResponses;
  private readonly varyByRule = new Map<Rule | undefined, string>();

  constructor(private readonly settings: Settings) {
    this.responses = refusalResponses(settings, `WWW-Authenticate, Retry-After, ${QUOTA_HEADERS}`);
  }

  of(decision: Decision | Undecided, request?: GuardedRequest, origin?: string, challenge?: string): HttpDecision {
    if (decision.status === 200) {
      const identity = decision.identity && copyOf(decision.identity);
      const settlement = identity && decision.hold && new Settlement(decision.hold, this.settings, identity);
      return { identity, headers: this.headersOfAllowed(decision, request), settlement, request };
    }
    const { status, body, headers } = this.responseTo(decision);
    const isListed = origin && hasSeveralOrigins(this.settings) && corsOrigins(this.settings).includes(origin);
    const all = {
      'content-type': 'application/json',
      'cache-control': 'no-store',
      ...(isListed && { [ALLOW_ORIGIN]: origin }),
      ...headers,
      ...(challenge && { 'www-authenticate': challenge }),
    };
    return {
      refusal: { status, body },
      headers: Object.fromEntries(Object.entries(all).map(([name, value]) => [name.toLowerCase(), value as string])),
      request,
    };
  }

  private headersOfAllowed({ rule, quota }: Allowed, request?: GuardedRequest): HeaderMap {
    const headers = quotaHeaders(quota);
    if (quota && this.settings.cors) headers[EXPOSE] = QUOTA_HEADERS;
    const vary = this.varyOf(rule, request?.extensionHeaders);
    if (vary) headers[VARY] = vary;
    return headers;
  }

  /** The headers on which the decision rested. With no rule, as in report mode, any credential's. */
  private varyOf(rule: Rule | undefined, read: readonly string[] = []): string {
    let vary = this.varyByRule.get(rule);
    if (vary === undefined) {
      const { authenticators } = this.settings;
      const names = rule?.access === 'public' ? [] : (rule?.authenticators ?? Object.keys(authenticators));
      vary = listed(names.flatMap((name) => headersReadBy(authenticators[name] as AuthenticatorConfig)));
      this.varyByRule.set(rule, vary);
    }
    return read.length === 0 ? vary : listed([...vary.split(', '), ...read].filter((name) => HEADER_NAME.test(name)));
  }

  private responseTo(decision: Refusal | Undecided): Required<ResponseConfig> {
    const { unauthorized, forbidden, fault } = this.responses;
    if (decision.status === 500) return fault;
    if (decision.status === 401) return unauthorized;
    const { reason, detail, quota, retryAfterSeconds } = decision;
    const [status, message] = own(STATUS_BY_REASON, reason) ?? [];
    if (!status) return { ...forbidden, body: forbidden.body.replaceAll(REASON_VARIABLE, reason) };
    // Those of a fault are the CORS headers alone.
    const headers = {
      ...fault.headers,
      ...quotaHeaders(quota),
      ...(retryAfterSeconds && { 'retry-after': String(retryAfterSeconds) }),
    };
    return { status, body: JSON.stringify({ message, reason, detail }), headers };
  }
}

function headersReadBy(config: AuthenticatorConfig): string[] {
  const place = placeOf(config);
  const secretHeader = config.type === 'apiKey' ? config.secretHeader?.toLowerCase() : undefined;
  return [place?.header, place?.cookie && 'cookie', secretHeader].filter((name) => name !== undefined);
}

const listed = (names: readonly string[]): string => [...new Set(names)].join(', ');

const quotaHeaders = (quota?: Quota): Record<string, string> =>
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
