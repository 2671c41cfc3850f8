import type { Identity } from '../../../core/identity';
import { addedToAnswer, addedToRefusal, type HeaderMap } from '../headers';
import type { HttpDecision, HttpRefusal } from '../http-decision';
import type { HttpGate } from '../http-gate';
import { discardFetchBody } from '../requests/body';
import { fetchRequest } from '../requests/fetch-request';

export interface CheckOptions {
  /**
   * The peer's address, which a fetch `Request` does not carry.
   * @default - none, so a key with an address list is refused
   */
  readonly sourceIp?: string;
}

export interface CheckResult {
  /** Undefined on a refusal, and on a public route. */
  readonly identity?: Identity;
  /** If there is one, answer with it and do nothing else. */
  readonly refusal?: Response;
  /** What `finish` adds: the caller's quota, and the lists `vary` and `access-control-expose-headers`. */
  readonly headers: HeaderMap;
  /** Gives your own answer with those headers beside its own, and applies `usage.refund` to it. */
  finish(response: Response): Promise<Response>;
}

const BODILESS_STATUSES = [204, 205, 304];

export async function checkFetch(gate: HttpGate, request: Request, { sourceIp }: CheckOptions): Promise<CheckResult> {
  const socket = { remoteAddress: sourceIp || undefined };
  const decision = await gate.decide(request, () => fetchRequest(request, gate.hosting, { socket }));
  const { identity, headers } = decision;
  if (!decision.refusal) return { identity, headers, finish: (response) => finish(response, decision) };
  await discardFetchBody(request, decision.refusal.status, decision.request?.deadline);
  const refusal = refusalResponse(decision.refusal, headers);
  return { refusal, headers, finish: async () => refusal };
}

/** `earlier` are the headers that the app has set so far. */
export function refusalResponse({ status, body }: HttpRefusal, ours: HeaderMap, earlier?: Headers): Response {
  const headers = new Headers(earlier);
  setAll(
    headers,
    addedToRefusal(ours, (name) => headers.get(name)),
  );
  return new Response(BODILESS_STATUSES.includes(status) ? null : body, { status, headers });
}

export async function finish(response: Response, decision: HttpDecision): Promise<Response> {
  await decision.settlement?.answered(response.status);
  const { headers } = response;
  const added = addedToAnswer(decision.headers, (name) => headers.get(name));
  try {
    setAll(headers, added);
    return response;
  } catch {
    // The headers of a redirect, or of what `fetch` gave, cannot be changed.
    const copy = new Response(response.body, response);
    setAll(copy.headers, added);
    return copy;
  }
}

function setAll(headers: Headers, added: HeaderMap): void {
  for (const name in added) headers.set(name, added[name] as string);
}
