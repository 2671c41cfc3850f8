import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Identity } from '../../../core/identity';
import type { HttpGate } from '../http-gate';
import { discardFetchBody, fetchBody } from '../requests/body';
import { readFetchRequest } from '../requests/fetch-request';
import { sharedPartOf } from '../requests/node-request';
import { runAndRefundOnThrow } from '../settlement';
import { finish, refusalResponse } from './fetch';
import { prepareResponse } from './node-response';

export type HonoMiddleware = (
  c: { readonly req: { readonly raw: Request } },
  next: () => Promise<void>,
) => Promise<void>;

// This describes only the parts of Hono's context that the middleware uses, so that users need not install Hono.
interface Context {
  readonly req: { readonly raw: Request; text(): Promise<string> };
  /** Has `event` in Lambda, `incoming` and `outgoing` on a Node server, and nothing under `app.request()`. */
  readonly env?: { readonly event?: object; readonly incoming?: IncomingMessage; readonly outgoing?: ServerResponse };
  get res(): Response;
  set res(response: Response | undefined);
  set(name: 'identity', identity: Identity | undefined): void;
}

const ANSWERED_REQUEST = Symbol('answered request');

export const createHonoMiddleware =
  (gate: HttpGate): HonoMiddleware =>
  async (context, next) => {
    const c = context as Context;
    const { raw } = c.req;
    const { event, incoming, outgoing } = c.env ?? {};
    const source = event ?? (incoming && sharedPartOf(incoming));
    const read = () =>
      readFetchRequest(raw, gate.hosting, {
        socket: incoming?.socket,
        source,
        readBody: fetchBody(raw, () => c.req.text()),
      });
    const decision = await gate.decide(raw, read);
    if (decision.refusal) {
      await discardFetchBody(raw, decision.refusal.status, decision.request?.deadline);
      return replaceResponse(c, refusalResponse(decision.refusal, decision.headers, c.res.headers));
    }

    c.set('identity', decision.identity);
    if (outgoing && !outgoing.headersSent && claimResponse(c.env as object, raw)) {
      // Set the headers on Node's response: reading those of Hono's response would take Hono off its fast path.
      prepareResponse(outgoing, decision, gate.hosting);
      await next();
    } else {
      await runAndRefundOnThrow(decision.settlement, next);
      const response = await finish(c.res, decision);
      if (response !== c.res) replaceResponse(c, response);
    }
  };

/**
 * Returns whether Node's response in `env` belongs to this request. An app may pass `env` on to requests that it makes
 * itself, but that response answers only the first request.
 */
function claimResponse(env: { [ANSWERED_REQUEST]?: Request }, request: Request): boolean {
  env[ANSWERED_REQUEST] ??= request;
  return env[ANSWERED_REQUEST] === request;
}

/** Clears the old response first, or Hono would copy its headers over those of the new one. */
function replaceResponse(c: Context, response: Response): void {
  c.res = undefined;
  c.res = response;
}
