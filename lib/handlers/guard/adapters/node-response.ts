import type { ServerResponse } from 'node:http';
import type { JsonObject } from '../../../base/json';
import { addedToAnswer, EXPOSE, type HeaderMap, headerIn, isList, overlaid, VARY } from '../headers';
import type { HttpDecision } from '../http-decision';
import type { Hosting } from '../requests/request';
import type { Settlement } from '../settlement';

type WriteHead = (status: number, message?: unknown, headers?: unknown) => ServerResponse;

/** Readies Node's response to an allowed request. */
export function prepareResponse(
  response: ServerResponse,
  { headers, settlement }: HttpDecision,
  hosting: Hosting,
): void {
  if (response.headersSent) return;
  if (settlement?.mayRefund) refundAtEnd(response, settlement, hosting);
  addHeaders(response, headers, settlement);
}

/** Node writes no head for a caller that has hung up, but the handler still ends its answer. */
function refundAtEnd(response: ServerResponse, settlement: Settlement, { isInLambda }: Hosting): void {
  const { end } = response;
  response.end = (...args: unknown[]) => {
    const writing = settlement.answered(response.statusCode);
    if (!writing || !isInLambda) return Reflect.apply(end, response, args);
    // Lambda would freeze the write once the answer is out.
    writing.then(() => Reflect.apply(end, response, args)).catch((error) => response.destroy(error));
    return response;
  };
}

/** Lists wait for the head, since the app may yet set its own. */
function addHeaders(response: ServerResponse, headers: HeaderMap, settlement?: Settlement): void {
  const lists: Record<string, string> = {};
  for (const name in headers) {
    if (isList(name)) lists[name] = headers[name] as string;
    else response.setHeader(name, headers[name] as string);
  }
  if (!(lists[VARY] ?? lists[EXPOSE] ?? settlement?.mayRefund)) return;

  const writeHead = response.writeHead as WriteHead;
  const withLists: WriteHead = (status, second, third) => {
    settlement?.answered(status);
    const message = typeof second === 'string' ? second : undefined;
    const given = asObject(response, message === undefined ? (third ?? second) : third);
    const added = addedToAnswer(lists, (name) => (given && headerIn(given, name)) ?? response.getHeader(name));
    if (!given) for (const name in added) response.setHeader(name, added[name] as string);
    const all = given && overlaid(given, added);
    return message === undefined
      ? writeHead.call(response, status, all)
      : writeHead.call(response, status, message, all);
  };
  response.writeHead = withLists as ServerResponse['writeHead'];
}

/** `writeHead` also takes a list, of pairs or of names and values in turn, in which a name may repeat. */
function asObject(response: ServerResponse, headers: unknown): JsonObject | undefined {
  if (!Array.isArray(headers)) return (headers ?? undefined) as JsonObject | undefined;
  const flat = Array.isArray(headers[0]) ? headers.flat() : headers;
  for (let i = 0; i < flat.length; i += 2) response.removeHeader(flat[i]);
  for (let i = 0; i < flat.length; i += 2) response.appendHeader(flat[i], flat[i + 1]);
  return undefined;
}
