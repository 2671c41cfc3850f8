import type { ServerResponse } from 'node:http';
import type { JsonObject } from '../../../base/json';
import { EXPOSE, findHeader, type HeaderMap, isList, mergeResponseHeaders, overlayHeaders, VARY } from '../headers';
import type { HttpDecision } from '../http-decision';
import type { Hosting } from '../requests/request';
import type { Settlement } from '../settlement';

type WriteHead = (status: number, message?: unknown, headers?: unknown) => ServerResponse;

/** Adds the guard's headers to an allowed request's response, and arranges a refund if its status earns one. */
export function prepareResponse(
  response: ServerResponse,
  { headers, settlement }: HttpDecision,
  hosting: Hosting,
): void {
  if (response.headersSent) return;
  if (settlement?.mayRefund) refundAtEnd(response, settlement, hosting);
  addHeaders(response, headers, settlement);
}

/** Wraps `end`, since Node never calls `writeHead` once the caller has hung up, and the refund would be missed. */
function refundAtEnd(response: ServerResponse, settlement: Settlement, { isInLambda }: Hosting): void {
  const { end } = response;
  response.end = (...args: unknown[]) => {
    const writing = settlement.onResponse(response.statusCode);
    if (!writing || !isInLambda) return Reflect.apply(end, response, args);
    // Lambda freezes the process once the response is out, so wait until the cost is written to the table.
    writing.then(() => Reflect.apply(end, response, args)).catch((error) => response.destroy(error));
    return response;
  };
}

/** Sets plain headers at once. List headers such as `vary` wait for `writeHead`, to be merged with the app's own. */
function addHeaders(response: ServerResponse, headers: HeaderMap, settlement?: Settlement): void {
  const lists: Record<string, string> = {};
  for (const name in headers) {
    if (isList(name)) lists[name] = headers[name] as string;
    else response.setHeader(name, headers[name] as string);
  }
  if (!(lists[VARY] ?? lists[EXPOSE] ?? settlement?.mayRefund)) return;

  const writeHead = response.writeHead as WriteHead;
  const withLists: WriteHead = (status, second, third) => {
    settlement?.onResponse(status);
    const message = typeof second === 'string' ? second : undefined;
    const given = normalizeHeaders(response, message === undefined ? (third ?? second) : third);
    const added = mergeResponseHeaders(lists, (name) => (given && findHeader(given, name)) ?? response.getHeader(name));
    if (!given) for (const name in added) response.setHeader(name, added[name] as string);
    const all = given && overlayHeaders(given, added);
    return message === undefined
      ? writeHead.call(response, status, all)
      : writeHead.call(response, status, message, all);
  };
  response.writeHead = withLists as ServerResponse['writeHead'];
}

/**
 * Returns the headers given to `writeHead`, if they are an object. They may also be an array, of pairs or of
 * alternating names and values. A name may repeat there, so those are set on the response instead.
 */
function normalizeHeaders(response: ServerResponse, headers: unknown): JsonObject | undefined {
  if (!Array.isArray(headers)) return (headers ?? undefined) as JsonObject | undefined;
  const flat = Array.isArray(headers[0]) ? headers.flat() : headers;
  for (let i = 0; i < flat.length; i += 2) response.removeHeader(flat[i]);
  for (let i = 0; i < flat.length; i += 2) response.appendHeader(flat[i], flat[i + 1]);
  return undefined;
}
