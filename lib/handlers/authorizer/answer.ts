// Turns a decision into the result that API Gateway expects of a Lambda authorizer.

import { isObject } from '../../base/json';
import type { Allowed, Decision, Refusal } from '../../core/decision';
import type { Identity } from '../../core/identity';
import type { Undecided } from '../../runtime/gate';
import { type Context, encodeContext, jsonBytes, truncatedContext } from '../backend/context';
import type { TokenSigner } from './identity-token/token-signer';
import { type GatewayEvent, isMethodArn } from './read-event';

// API Gateway answers 401 only to this exact message.
export const UNAUTHORIZED = 'Unauthorized';

const MAX_RESOURCE_LENGTH = 512;
const MAX_PRINCIPAL_ID_LENGTH = 256;
const MAX_RESULT_BYTES = 8000;
/** A context of up to this size fits beside any resource and principal id, so the result need not be measured. */
const SMALL_CONTEXT_BYTES = 3000;
const POLICY_SYNTAX = /\*|\$(?=\{)/g;
const WILDCARD_AFTER_STAGE = /^[^/]*\/[^/]*\/.*(?:[*?]|\$\{)/s;
const ANONYMOUS = 'anonymous';

export interface PolicyResult {
  readonly principalId: string;
  readonly policyDocument: {
    readonly Version: '2012-10-17';
    readonly Statement: readonly {
      readonly Action: string;
      readonly Effect: 'Allow' | 'Deny';
      readonly Resource: string;
    }[];
  };
  readonly context: Context;
  readonly usageIdentifierKey?: string;
}

export type AuthorizerResult = PolicyResult | { readonly errorMessage: typeof UNAUTHORIZED };

/** Returns the authorizer's result for a decision. For a 500, and for a REST API's 401, it throws. */
export function answer(event: GatewayEvent, decision: Decision | Undecided, signer?: TokenSigner): AuthorizerResult {
  if (decision.status === 500) throw createFaultError(decision);
  if (decision.status === 200) return allow(toPolicyResource(event.arn), decision, signer);
  if (decision.status === 403) return deny(decision);
  if (event.kind !== 'http') throw new Error(UNAUTHORIZED);
  // AWS documents this answer only for authorizers with no identity source.
  return event.hasIdentitySources ? deny(decision) : { errorMessage: UNAUTHORIZED };
}

/** Answers an event that could not be read. Report mode allows it, provided that it has an ARN for the policy. */
export function answerUnreadable(event: unknown, decision: Allowed | Undecided): AuthorizerResult {
  if (decision.status === 500) throw createFaultError(decision);
  const arn = isObject(event) && (event.routeArn ?? event.methodArn);
  if (isMethodArn(arn)) return allow(toPolicyResource(arn), decision);
  throw createFaultError({ status: 500, reason: 'malformed_event', detail: 'the event has no ARN' });
}

/** Makes a new error, since Lambda logs what is thrown and an original that said "Unauthorized" would cause a 401. */
const createFaultError = ({ reason, detail }: Undecided): Error =>
  new Error(`Keygate could not decide (${reason}): ${detail}`);

/** Whether an Allow for this request would cover no other path. */
export const canBeNamedExactly = (event: GatewayEvent): boolean =>
  event.arn.length <= MAX_RESOURCE_LENGTH &&
  !WILDCARD_AFTER_STAGE.test(event.arn) &&
  !(event.hasIdentitySources && event.arn.endsWith('/$default'));

/**
 * Turns a request's ARN into a policy's resource. A policy cannot escape `*` or `${`, so each `*` and that `$` become
 * `?`, the narrowest wildcard that still matches.
 */
function toPolicyResource(arn: string): string {
  const literal = arn.includes('*') || arn.includes('${') ? arn.replace(POLICY_SYNTAX, '?') : arn;
  return literal.length > MAX_RESOURCE_LENGTH ? `${literal.slice(0, MAX_RESOURCE_LENGTH - 1)}*` : literal;
}

const contextCache = new WeakMap<Identity, { readonly context: Context; readonly bytes: number }>();

function encodeAndCache(identity: Identity) {
  const context = encodeContext(identity);
  const entry = { context, bytes: jsonBytes(context) };
  contextCache.set(identity, entry);
  return entry;
}

function allow(resource: string, { identity: caller, rule, hold }: Allowed, signer?: TokenSigner): PolicyResult {
  if (!caller) return buildPolicy(ANONYMOUS, 'Allow', resource, {});
  const identity = hold ? { ...caller, receipt: hold.receipt() } : caller;
  const { context, bytes } = contextCache.get(identity) ?? encodeAndCache(identity);
  const plain = buildPolicy(identity.principal.slice(0, MAX_PRINCIPAL_ID_LENGTH), 'Allow', resource, { ...context });
  // For a REST API whose usage plans take their key from the authorizer.
  const usageIdentifierKey = identity.metadata.usageIdentifierKey?.slice(0, 128);
  const result = usageIdentifierKey ? { ...plain, usageIdentifierKey } : plain;
  if (bytes <= SMALL_CONTEXT_BYTES && !signer) return result;

  const bytesLeft = MAX_RESULT_BYTES - jsonBytes({ ...result, context: {} });
  if (signer) return { ...result, context: signer.buildContext(identity, rule, bytesLeft) };
  const preferred = rule ? [...rule.authorities, ...rule.anyAuthority] : [];
  return bytes <= bytesLeft ? result : { ...result, context: truncatedContext(identity, preferred, bytesLeft) };
}

/** Denies every resource explicitly. A policy that only left out the Allow would lose to a resource policy's Allow. */
function deny({ reason, retryAfterSeconds }: Refusal): PolicyResult {
  return buildPolicy(ANONYMOUS, 'Deny', '*', {
    reason,
    ...(retryAfterSeconds && { retryAfter: String(retryAfterSeconds) }),
  });
}

const buildPolicy = (
  principalId: string,
  Effect: 'Allow' | 'Deny',
  Resource: string,
  context: Context,
): PolicyResult => ({
  principalId,
  policyDocument: { Version: '2012-10-17', Statement: [{ Action: 'execute-api:Invoke', Effect, Resource }] },
  context,
});
