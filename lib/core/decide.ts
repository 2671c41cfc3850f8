import type { Admit } from './admission';
import { findAmbiguity } from './ambiguity';
import { type Authenticators, authenticate, PRINCIPALS_DIFFER } from './authenticate';
import type { Authentication, Caller } from './authentication';
import { allowed, type Decision, forbidden, type Refusal } from './decision';
import { type Identity, identityValue } from './identity';
import { type RequestPath, readPath } from './path/request-path';
import type { Policy } from './policy';
import type { GatewayRequest } from './request';
import { roleExpander } from './roles';
import { type Rule, RuleChain } from './rules';

/** The user's own checks. Each returns a reason to deny, or undefined to let the request go on. */
export interface Checks {
  readonly before?: (request: GatewayRequest) => Promise<string | undefined>;
  readonly after?: (request: GatewayRequest, identity: Identity) => Promise<string | undefined>;
}

/** Decides whether a request is allowed. It throws if a fault, such as an outage, keeps it from deciding. */
export class Decider {
  readonly rules: RuleChain;
  /** False if every path and method gets the same answer, so that an ambiguous one does no harm. */
  readonly dependsOnTarget: boolean;
  private readonly withRoles: (identity: Identity) => Identity;

  constructor(
    private readonly policy: Policy,
    private readonly authenticators: Authenticators,
    private readonly checks: Checks,
    private readonly admit: Admit,
  ) {
    this.rules = new RuleChain(policy.rules, policy.ignorePathCase);
    this.dependsOnTarget = !this.rules.isUniform || Boolean(checks.before ?? checks.after);
    this.withRoles = roleExpander(policy.roles);
  }

  async decide(request: GatewayRequest): Promise<Decision> {
    const path = readPath(request.rawPath, this.policy.pathMayContain);
    const match = this.rules.match(request.method, path.segments);
    const ambiguity = this.dependsOnTarget && findAmbiguity(request, path, this.rules, match?.rule);
    if (ambiguity) return forbidden(ambiguity);
    if (this.policy.passesPreflights && isPreflight(request)) return allowed();

    const deniedBefore = this.checks.before && (await this.checks.before(request));
    if (deniedBefore) return forbidden(deniedBefore, match?.rule);
    if (!match) return forbidden('no_rule');
    const { rule } = match;
    if (rule.access === 'deny') return forbidden('denied', rule);
    if (rule.access === 'public') return allowed(rule);

    // Await only a real promise. A cached answer comes synchronously, and awaiting it would cost more than finding it.
    const asked = authenticate(rule, this.authenticators, request);
    const caller = 'then' in asked ? await asked : asked;
    if (caller.kind !== 'identity') return unauthenticated(rule, caller);
    const identity = this.withRoles(caller.identity);

    const credentials = caller.parts ?? [caller];
    if (credentials.some(({ terms }) => terms && !terms.allowsAddress(request.sourceIp))) {
      return forbidden('address_not_allowed', rule, identity);
    }
    const refusal = checkAuthorities(rule, identity) ?? this.checkPathMatches(rule, request.method, path, identity);
    if (refusal) return refusal;
    const deniedAfter = this.checks.after && (await this.checks.after(request, identity));
    if (deniedAfter) return forbidden(deniedAfter, rule, identity);

    // Admission comes last, so that a request which is refused for another reason uses no quota.
    const admitting = this.admit(credentials, rule.cost, request);
    const admission = 'then' in admitting ? await admitting : admitting;
    const { refusal: reason, retryAfterSeconds, quota } = admission;
    return reason
      ? { ...forbidden(reason, rule, identity), retryAfterSeconds, quota }
      : allowed(rule, identity, admission);
  }

  private checkPathMatches(rule: Rule, method: string, path: RequestPath, identity: Identity): Refusal | undefined {
    if (rule.pathMatches.length === 0) return undefined;
    for (const segments of [path.segments, ...path.otherReadings]) {
      const variables = this.rules.variables(method, segments);
      for (const [variable, source] of rule.pathMatches) {
        const expected = identityValue(identity, source);
        if (!expected || variables.get(variable) !== expected) {
          return forbidden('path_mismatch', rule, identity, `{${variable}} must equal the caller's ${source}`);
        }
      }
    }
    return undefined;
  }
}

function unauthenticated(rule: Rule, answer: Exclude<Authentication, Caller>): Decision {
  if (answer.kind === 'absent') {
    return rule.access === 'optional'
      ? allowed(rule)
      : { status: rule.failureStatus, reason: 'missing_credential', rule };
  }
  const { reason, detail, keyId, owner } = answer;
  return { status: answer === PRINCIPALS_DIFFER ? 403 : rule.failureStatus, reason, detail, keyId, owner, rule };
}

function checkAuthorities(rule: Rule, identity: Identity): Refusal | undefined {
  const isGranted = (authority: string) => identity.authorities.includes(authority);
  if (!rule.authorities.every(isGranted)) {
    const missing = rule.authorities.filter((authority) => !isGranted(authority));
    return forbidden('missing_authority', rule, identity, `needs ${missing.join(', ')}`);
  }
  if (rule.anyAuthority.length === 0 || rule.anyAuthority.some(isGranted)) return undefined;
  return forbidden('missing_authority', rule, identity, `needs one of ${rule.anyAuthority.join(', ')}`);
}

const isPreflight = (request: GatewayRequest): boolean =>
  request.method === 'OPTIONS' &&
  request.headerValues('origin').some(Boolean) &&
  request.headerValues('access-control-request-method').some(Boolean);
