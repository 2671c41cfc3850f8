// The adapter behind `guard.check`, for any framework that uses fetch's `Request` and `Response`.

import type { Identity } from '../../../core/identity';
import { type HeaderMap, mergeRefusalHeaders, mergeResponseHeaders } from '../headers';
import type { HttpDecision, HttpRefusal } from '../http-decision';
import type { HttpGate } from '../http-gate';
import { discardFetchBody } from '../requests/body';
import { readFetchRequest } from '../requests/fetch-request';

export interface CheckOptions {
  /**
   * The address that the connection came from, which a fetch `Request` does not carry.
   * @default - none, so a key with an address list is refused
   */
  readonly sourceIp?: string;
}

export interface CheckResult {
  /** Who is calling. Undefined on a refusal, and on a public route. */
  readonly identity?: Identity;
  /** Set if the guard answers the request itself. Return this response, and do not run your handler. */
  readonly refusal?: Response;
  /** The headers that `finish` adds: the caller's quota, `vary` and `access-control-expose-headers`. */
  readonly headers: HeaderMap;
  /**
   * Adds the guard's headers to your response, and refunds the request if `usage.refund` lists its status.
   * @example
   * ```ts
   * const { refusal, finish } = await guard.check(request);
   * const response = refusal ?? (await finish(Response.json({ orders: [] })));
   * ```
   */
  finish(response: Response): Promise<Response>;
}

const BODILESS_STATUSES = [204, 205, 304];

export async function checkFetch(gate: HttpGate, request: Request, { sourceIp }: CheckOptions): Promise<CheckResult> {
  const socket = { remoteAddress: sourceIp || undefined };
  const decision = await gate.decide(request, () => readFetchRequest(request, gate.hosting, { socket }));
  const { identity, headers } = decision;
  if (!decision.refusal) return { identity, headers, finish: (response) => finish(response, decision) };
  await discardFetchBody(request, decision.refusal.status, decision.request?.deadline);
  const refusal = refusalResponse(decision.refusal, headers);
  return { refusal, headers, finish: async () => refusal };
}

/** Builds the response to a refused request. `earlier` has the headers that the app has set so far. */
export function refusalResponse({ status, body }: HttpRefusal, ours: HeaderMap, earlier?: Headers): Response {
  const headers = new Headers(earlier);
  setAll(
    headers,
    mergeRefusalHeaders(ours, (name) => headers.get(name)),
  );
  return new Response(BODILESS_STATUSES.includes(status) ? null : body, { status, headers });
}

export async function finish(response: Response, decision: HttpDecision): Promise<Response> {
  await decision.settlement?.onResponse(response.status);
  const { headers } = response;
  const added = mergeResponseHeaders(decision.headers, (name) => headers.get(name));
  try {
    setAll(headers, added);
    return response;
  } catch {
    // A redirect, or a response from `fetch`, has immutable headers, so set them on a copy.
    const copy = new Response(response.body, response);
    setAll(copy.headers, added);
    return copy;
  }
}

function setAll(headers: Headers, added: HeaderMap): void {
  for (const name in added) headers.set(name, added[name] as string);
}
