import { invalidInput } from '../../../base/errors';
import { isObject, type JsonObject } from '../../../base/json';
import type { Identity } from '../../../core/identity';
import { objectOrEmpty } from '../../events/fields';
import { findHeader, type HeaderMap, mergeResponseHeaders, overlayHeaders } from '../headers';
import type { HttpGate } from '../http-gate';
import { readLambdaRequest } from '../requests/lambda-event';

/** The result for a refused request. It uses `multiValueHeaders` if a load balancer's event did. */
export interface LambdaRefusal {
  statusCode: number;
  headers?: Record<string, string>;
  multiValueHeaders?: Record<string, string[]>;
  body: string;
  isBase64Encoded: false;
}

/** Your Lambda handler, with the caller's identity as a third argument. That is undefined on a public route. */
export type GuardedHandler<Event, Context, Result> = (
  event: Event,
  context: Context,
  identity: Identity | undefined,
) => Result | Promise<Result>;

/** `awslambda.streamifyResponse` marks a handler with this. */
const STREAMING = Symbol.for('aws.lambda.runtime.handler.streaming');

export function guardLambda<Event, Context, Result>(
  gate: HttpGate,
  handler: GuardedHandler<Event, Context, Result>,
): (event: Event, context?: Context) => Promise<Result | LambdaRefusal> {
  if (STREAMING in handler) {
    throw invalidInput(
      'guard.lambda cannot wrap a streaming handler; use guard.streaming(async (event, stream, context, identity) => …)',
    );
  }
  return async (event, context) => {
    const decision = await gate.decide(undefined, () => readLambdaRequest(event, gate.hosting));
    const { refusal, identity, headers } = decision;
    const result = refusal
      ? { statusCode: refusal.status, body: refusal.body, isBase64Encoded: false }
      : await gate.runHandler(event, decision, () => handler(event, context as Context, identity));
    await decision.settlement?.onResponse(readStatus(result, objectOrEmpty(event)));
    return (Object.keys(headers).length === 0 ? result : withHeaders(result, headers, objectOrEmpty(event))) as Result;
  };
}

/** The status that the caller will get. A result with no `statusCode` is a 200 in payload format 2.0, else a 502. */
const readStatus = (result: unknown, event: JsonObject): number =>
  Number(objectOrEmpty(result).statusCode ?? (event.version === '2.0' ? 200 : 502));

function withHeaders(result: unknown, headers: HeaderMap, event: JsonObject): unknown {
  // A load balancer that sends `multiValueHeaders` ignores `headers` in the result.
  const multiValueOnly = Boolean(objectOrEmpty(event.requestContext).elb && event.multiValueHeaders);
  if (isObject(result) && result.statusCode !== undefined) return resultWithHeaders(result, headers, multiValueOnly);
  if (event.version !== '2.0') return result;
  // A bare value cannot carry headers, so build the response that payload format 2.0 would make of it.
  const body = typeof result === 'string' ? result : JSON.stringify(result ?? null);
  return { statusCode: 200, headers: { 'content-type': 'application/json', ...headers }, body };
}

/**
 * Adds the guard's headers to a proxy result, or to the head of a streamed one. A header that the handler put in
 * `multiValueHeaders` stays there, and `multiValueOnly` puts all the added ones there.
 */
export function resultWithHeaders(result: JsonObject, ours: HeaderMap, multiValueOnly = false): JsonObject {
  const [singles, lists] = [objectOrEmpty(result.headers), objectOrEmpty(result.multiValueHeaders)];
  const added = Object.entries(
    mergeResponseHeaders(ours, (name) => findHeader(lists, name) ?? findHeader(singles, name)),
  );
  const isMultiValue = ([name]: [string, string]) => multiValueOnly || findHeader(lists, name) !== undefined;
  const toLists = added.filter(isMultiValue).map(([name, value]) => [name, [value]]);
  const toSingles = added.filter((entry) => !isMultiValue(entry));
  return {
    ...result,
    ...(toSingles.length > 0 && { headers: overlayHeaders(singles, Object.fromEntries(toSingles)) }),
    ...(toLists.length > 0 && { multiValueHeaders: overlayHeaders(lists, Object.fromEntries(toLists)) }),
  };
}
