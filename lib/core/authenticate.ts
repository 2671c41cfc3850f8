import {
  ABSENT,
  type Authentication,
  type Authenticator,
  type Caller,
  type Rejection,
  rejected,
} from './authentication';
import { mergeIdentities } from './identity';
import type { GatewayRequest } from './request';
import type { Rule } from './rules';

export type Authenticators = ReadonlyMap<string, Authenticator>;

export const PRINCIPALS_DIFFER = rejected('principal_mismatch');

/** These reasons may only mean that the credential was meant for another authenticator that reads the same header. */
const MAYBE_FOR_ANOTHER = new Set(['unknown_key', 'malformed_key', 'malformed_token', 'wrong_issuer']);

/** Runs the authenticators that a rule names, and combines their answers into one. */
export function authenticate(rule: Rule, all: Authenticators, request: GatewayRequest): ReturnType<Authenticator> {
  const ask = (name: string) => (all.get(name) as Authenticator)(request);
  if (rule.authenticators.length === 1) return ask(rule.authenticators[0] as string);
  return rule.needsAll ? allOf(rule, ask) : anyOf(rule, ask);
}

type Ask = (name: string) => ReturnType<Authenticator>;

async function anyOf(rule: Rule, ask: Ask): Promise<Authentication> {
  let failure: Rejection | undefined;
  for (const name of rule.authenticators) {
    const answer = await ask(name);
    if (answer.kind === 'identity') return answer;
    if (answer.kind === 'rejected') failure = failure ? moreSpecific(failure, answer) : answer;
  }
  return failure ?? ABSENT;
}

async function allOf(rule: Rule, ask: Ask): Promise<Authentication> {
  const callers: Caller[] = [];
  const missing: string[] = [];
  for (const name of rule.authenticators) {
    const answer = await ask(name);
    if (answer.kind === 'rejected') return answer;
    if (answer.kind === 'identity') callers.push(answer);
    else missing.push(name);
  }
  const [first, ...others] = callers.map(({ identity }) => identity);
  if (!first) return ABSENT;
  if (missing.length > 0) return rejected('missing_credential', { detail: `also needs ${missing.join(', ')}` });
  if (rule.samePrincipal && others.some(({ principal }) => principal !== first.principal)) return PRINCIPALS_DIFFER;
  return { kind: 'identity', identity: mergeIdentities(first, others), parts: callers };
}

function moreSpecific(earlier: Rejection, later: Rejection): Rejection {
  if (!MAYBE_FOR_ANOTHER.has(earlier.reason)) return earlier;
  if (!MAYBE_FOR_ANOTHER.has(later.reason)) return later;
  if (!later.detail) return earlier;
  return earlier.detail ? { ...later, detail: `${earlier.detail}; ${later.detail}` } : later;
}
