import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Identity } from '../../../core/identity';
import type { HttpGate } from '../http-gate';
import { discardFetchBody, fetchBody } from '../requests/body';
import { fetchRequest } from '../requests/fetch-request';
import { sharedPartOf } from '../requests/node-request';
import { refundingOnThrow } from '../settlement';
import { finish, refusalResponse } from './fetch';
import { prepareResponse } from './node-response';

export type HonoMiddleware = (
  c: { readonly req: { readonly raw: Request } },
  next: () => Promise<void>,
) => Promise<void>;

// As much of Hono as is used, so that neither it nor its types need be installed.
interface Context {
  readonly req: { readonly raw: Request; text(): Promise<string> };
  /** `event` in Lambda, `incoming` and `outgoing` on Node, and nothing in `app.request()`. */
  readonly env?: { readonly event?: object; readonly incoming?: IncomingMessage; readonly outgoing?: ServerResponse };
  get res(): Response;
  set res(response: Response | undefined);
  set(name: 'identity', identity: Identity | undefined): void;
}

const ANSWERED_REQUEST = Symbol('answered request');

export const honoMiddlewareOf =
  (gate: HttpGate): HonoMiddleware =>
  async (context, next) => {
    const c = context as Context;
    const { raw } = c.req;
    const { event, incoming, outgoing } = c.env ?? {};
    const source = event ?? (incoming && sharedPartOf(incoming));
    const read = () =>
      fetchRequest(raw, gate.hosting, {
        socket: incoming?.socket,
        source,
        readBody: fetchBody(raw, () => c.req.text()),
      });
    const decision = await gate.decide(raw, read);
    if (decision.refusal) {
      await discardFetchBody(raw, decision.refusal.status, decision.request?.deadline);
      return answer(c, refusalResponse(decision.refusal, decision.headers, c.res.headers));
    }

    c.set('identity', decision.identity);
    if (outgoing && !outgoing.headersSent && claimResponse(c.env as object, raw)) {
      // To read the headers of Hono's answer would take it off its fast path.
      prepareResponse(outgoing, decision, gate.hosting);
      await next();
    } else {
      await refundingOnThrow(decision.settlement, next);
      const response = await finish(c.res, decision);
      if (response !== c.res) answer(c, response);
    }
  };

/** An app may pass `env` on to requests of its own making, but Node's response in it answers only the first. */
function claimResponse(env: { [ANSWERED_REQUEST]?: Request }, request: Request): boolean {
  env[ANSWERED_REQUEST] ??= request;
  return env[ANSWERED_REQUEST] === request;
}

/** In two steps, or Hono would lay the old answer's headers over the new one's. */
function answer(c: Context, response: Response): void {
  c.res = undefined;
  c.res = response;
}
