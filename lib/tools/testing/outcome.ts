// Plays API Gateway's part in a test: turns the authorizer's answer into the status that a caller would get.
import { AsyncLocalStorage } from 'node:async_hooks';
import { iamPattern } from '../../base/iam-pattern';
import { isObject } from '../../base/json';
import { type AuthorizerResult, UNAUTHORIZED } from '../../handlers/authorizer/answer';
import { type BackendIdentity, type Context, decodeContext } from '../../handlers/backend/context';
import type { LogEntry } from '../../runtime/log/entries';
import { CAPTURE, shared } from '../../runtime/log/logger';

export interface Outcome {
  /** 200 means that the request reaches the backend. */
  readonly status: 200 | 401 | 403 | 500;
  readonly identity?: BackendIdentity;
  /** Why the request was refused. Set only for a 403. */
  readonly reason?: string;
  readonly context: Context;
  /** What the authorizer logged, which says why a request got 401 or 500. None of it goes to standard output. */
  readonly log: readonly LogEntry[];
}

type AuthorizerEvent = { readonly methodArn: string } | { readonly routeArn: string };

/**
 * Calls an authorizer as API Gateway would, and evaluates its policy.
 *
 * @example
 * ```ts
 * const request = restEvent({ path: '/admin', headers: { 'x-api-key': key } });
 * const outcome = await outcomeOf(keygate.authorizer, request);
 * expect(outcome.status).toBe(403);
 * ```
 */
export async function outcomeOf<Event extends AuthorizerEvent>(
  authorizer: (event: Event) => Promise<AuthorizerResult>,
  event: Event,
): Promise<Outcome> {
  const log: LogEntry[] = [];
  shared[CAPTURE] ??= new AsyncLocalStorage();
  return { ...(await shared[CAPTURE].run(log, () => evaluate(() => authorizer(event), event))), log };
}

async function evaluate(
  invoke: () => Promise<AuthorizerResult>,
  event: AuthorizerEvent,
): Promise<Omit<Outcome, 'log'>> {
  const isHttp = 'routeArn' in event;
  let result: AuthorizerResult;
  try {
    result = await invoke();
  } catch (error) {
    return { status: !isHttp && isObject(error) && error.message === UNAUTHORIZED ? 401 : 500, context: {} };
  }
  if (!('policyDocument' in result)) return { status: isHttp ? 401 : 500, context: {} };

  const { context, policyDocument } = result;
  const arn = 'routeArn' in event ? event.routeArn : event.methodArn;
  const effects = policyDocument.Statement.filter(({ Resource }) => iamPattern(Resource).test(arn)).map(
    ({ Effect }) => Effect,
  );
  if (effects.includes('Allow') && !effects.includes('Deny')) {
    return { status: 200, identity: decodeContext(context), context };
  }
  return { status: 403, reason: context.reason, context };
}
