import { invalidInput } from '../../../base/errors';
import { isObject, type JsonObject } from '../../../base/json';
import type { Identity } from '../../../core/identity';
import { objectOrEmpty } from '../../events/fields';
import { addedToAnswer, type HeaderMap, headerIn, overlaid } from '../headers';
import type { HttpGate } from '../http-gate';
import { lambdaRequest } from '../requests/lambda-event';

/** It has `multiValueHeaders` for a load balancer that sends those. */
export interface LambdaRefusal {
  statusCode: number;
  headers?: Record<string, string>;
  multiValueHeaders?: Record<string, string[]>;
  body: string;
  isBase64Encoded: false;
}

/** It gets no identity on a public route. */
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
    const decision = await gate.decide(undefined, () => lambdaRequest(event, gate.hosting));
    const { refusal, identity, headers } = decision;
    const result = refusal
      ? { statusCode: refusal.status, body: refusal.body, isBase64Encoded: false }
      : await gate.during(event, decision, () => handler(event, context as Context, identity));
    await decision.settlement?.answered(statusOf(result, objectOrEmpty(event)));
    return (Object.keys(headers).length === 0 ? result : withHeaders(result, headers, objectOrEmpty(event))) as Result;
  };
}

/** Payload 2.0 takes a bare value for a 200. Anywhere else, the caller gets 502. */
const statusOf = (result: unknown, event: JsonObject): number =>
  Number(objectOrEmpty(result).statusCode ?? (event.version === '2.0' ? 200 : 502));

function withHeaders(result: unknown, headers: HeaderMap, event: JsonObject): unknown {
  // Such a load balancer reads no other headers.
  const listsOnly = Boolean(objectOrEmpty(event.requestContext).elb && event.multiValueHeaders);
  if (isObject(result) && result.statusCode !== undefined) return resultWithHeaders(result, headers, listsOnly);
  if (event.version !== '2.0') return result;
  // What payload 2.0 makes of a bare value, spelt out so that it can have headers.
  const body = typeof result === 'string' ? result : JSON.stringify(result ?? null);
  return { statusCode: 200, headers: { 'content-type': 'application/json', ...headers }, body };
}

/** For a proxy result, or the head of a streamed one. A header stays in the map in which the handler has it. */
export function resultWithHeaders(result: JsonObject, ours: HeaderMap, listsOnly = false): JsonObject {
  const [singles, lists] = [objectOrEmpty(result.headers), objectOrEmpty(result.multiValueHeaders)];
  const added = Object.entries(addedToAnswer(ours, (name) => headerIn(lists, name) ?? headerIn(singles, name)));
  const isListed = ([name]: [string, string]) => listsOnly || headerIn(lists, name) !== undefined;
  const toLists = added.filter(isListed).map(([name, value]) => [name, [value]]);
  const toSingles = added.filter((entry) => !isListed(entry));
  return {
    ...result,
    ...(toSingles.length > 0 && { headers: overlaid(singles, Object.fromEntries(toSingles)) }),
    ...(toLists.length > 0 && { multiValueHeaders: overlaid(lists, Object.fromEntries(toLists)) }),
  };
}
