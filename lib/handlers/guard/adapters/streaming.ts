import type { Writable } from 'node:stream';
import { invalidInput } from '../../../base/errors';
import type { Identity } from '../../../core/identity';
import type { HttpGate } from '../http-gate';
import { readLambdaRequest } from '../requests/lambda-event';
import { resultWithHeaders } from './lambda';
import { editHead, type HttpResponseStream, type ResponseStream, wrapFrom } from './streamed-head';

/** Your streaming handler, with the caller's identity as a last argument. That is undefined on a public route. */
export type StreamingHandler<Event, Context> = (
  event: Event,
  stream: ResponseStream,
  context: Context,
  identity: Identity | undefined,
) => unknown;

export type StreamifiedHandler<Event, Context> = (event: Event, stream: Writable, context: Context) => Promise<void>;

/** Lambda's global `awslambda`. */
interface Runtime {
  streamifyResponse<Handler>(handler: Handler): Handler;
  readonly HttpResponseStream: HttpResponseStream;
}

export function guardStreaming<Event, Context>(
  gate: HttpGate,
  handler: StreamingHandler<Event, Context>,
): StreamifiedHandler<Event, Context> {
  const runtime = (globalThis as { awslambda?: Partial<Runtime> }).awslambda;
  if (!runtime?.streamifyResponse || !runtime.HttpResponseStream) {
    throw invalidInput(
      "guard.streaming needs Lambda's global awslambda; run it in Lambda, or in a test add streamifyResponse and HttpResponseStream to globalThis.awslambda",
    );
  }
  const heads = runtime.HttpResponseStream;
  wrapFrom(heads);
  return runtime.streamifyResponse(async (event, stream, context) => {
    const decision = await gate.decide(undefined, () => readLambdaRequest(event, gate.hosting));
    const { refusal, identity, headers, settlement } = decision;
    if (refusal) {
      const answer = heads.from(stream, { statusCode: refusal.status, headers });
      // Lambda sends the status and headers with the first write, so `end` alone would lose them.
      answer.write(refusal.body);
      answer.end();
      return;
    }
    if (Object.keys(headers).length > 0 || settlement) {
      editHead(stream as ResponseStream, heads, (head) => {
        settlement?.onResponse(Number(head.statusCode ?? 200));
        return resultWithHeaders(head, headers);
      });
    }
    await gate.runHandler(event, decision, () => handler(event, stream as ResponseStream, context, identity));
    // Lambda waits for the handler even after the stream has ended, so a refund's write can finish here.
    await settlement?.written;
  });
}
