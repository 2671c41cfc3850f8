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

/** A decision as a status, a body and headers. Each adapter turns it into its framework's kind of response. */
export interface HttpDecision {
  /** The response to send in place of the app's: a refusal, or a protected resource's metadata. */
  readonly refusal?: HttpRefusal;
  readonly identity?: Identity;
  readonly headers: HeaderMap;
  /** Set for an allowed request that was charged, so that its cost can be settled or refunded. */
  readonly settlement?: Settlement;
  /** Undefined if the request could not be read. */
  readonly request?: GuardedRequest;
  /** For an MCP call, the path that the rules were asked about, such as `/mcp/tools/call/search`. */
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

/** Turns the gate's decisions into HTTP statuses, bodies and headers. */
export class HttpFormatter {
  private readonly responses: RefusalResponses;
  private readonly varyByRule = new Map<Rule | undefined, string>();

  constructor(private readonly settings: Settings) {
    this.responses = refusalResponses(settings, `WWW-Authenticate, Retry-After, ${QUOTA_HEADERS}`);
  }

  format(decision: Decision | Undecided, request?: GuardedRequest, origin?: string, challenge?: string): HttpDecision {
    if (decision.status === 200) {
      const identity = decision.identity && copyIdentity(decision.identity);
      const settlement = identity && decision.hold && new Settlement(decision.hold, this.settings, identity);
      return { identity, headers: this.buildAllowedHeaders(decision, request), settlement, request };
    }
    const { status, body, headers } = this.chooseResponse(decision);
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

  private buildAllowedHeaders({ rule, quota }: Allowed, request?: GuardedRequest): HeaderMap {
    const headers = quotaHeaders(quota);
    if (quota && this.settings.cors) headers[EXPOSE] = QUOTA_HEADERS;
    const vary = this.buildVary(rule, request?.extensionHeaders);
    if (vary) headers[VARY] = vary;
    return headers;
  }

  /**
   * Builds the `vary` header: the request headers that the decision depended on, including those that extensions read.
   * With no rule, as can happen in report mode, it names every authenticator's headers.
   */
  private buildVary(rule: Rule | undefined, extensionHeaders: readonly string[] = []): string {
    let vary = this.varyByRule.get(rule);
    if (vary === undefined) {
      const { authenticators } = this.settings;
      const names = rule?.access === 'public' ? [] : (rule?.authenticators ?? Object.keys(authenticators));
      vary = joinUnique(names.flatMap((name) => listCredentialHeaders(authenticators[name] as AuthenticatorConfig)));
      this.varyByRule.set(rule, vary);
    }
    return extensionHeaders.length === 0
      ? vary
      : joinUnique([...vary.split(', '), ...extensionHeaders].filter((name) => HEADER_NAME.test(name)));
  }

  private chooseResponse(decision: Refusal | Undecided): Required<ResponseConfig> {
    const { unauthorized, forbidden, fault } = this.responses;
    if (decision.status === 500) return fault;
    if (decision.status === 401) return unauthorized;
    const { reason, detail, quota, retryAfterSeconds } = decision;
    const [status, message] = own(STATUS_BY_REASON, reason) ?? [];
    if (!status) return { ...forbidden, body: forbidden.body.replaceAll(REASON_VARIABLE, reason) };
    // The fault response has only the CORS headers, which this refusal needs too.
    const headers = {
      ...fault.headers,
      ...quotaHeaders(quota),
      ...(retryAfterSeconds && { 'retry-after': String(retryAfterSeconds) }),
    };
    return { status, body: JSON.stringify({ message, reason, detail }), headers };
  }
}

function listCredentialHeaders(config: AuthenticatorConfig): string[] {
  const place = placeOf(config);
  const secretHeader = config.type === 'apiKey' ? config.secretHeader?.toLowerCase() : undefined;
  return [place?.header, place?.cookie && 'cookie', secretHeader].filter((name) => name !== undefined);
}

const joinUnique = (names: readonly string[]): string => [...new Set(names)].join(', ');

const quotaHeaders = (quota?: Quota): Record<string, string> =>
  quota
    ? {
        'x-ratelimit-limit': String(quota.limit),
        'x-ratelimit-remaining': String(quota.remaining),
        'x-ratelimit-reset': String(quota.resetsAt / 1000),
      }
    : {};

/** The gate caches its identity object, so a handler that changed it would change it for later requests. */
const copyIdentity = (identity: Identity): Identity => ({
  ...identity,
  authorities: [...identity.authorities],
  metadata: { ...identity.metadata },
});
