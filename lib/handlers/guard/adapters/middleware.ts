// The adapter for Express, Connect, NestJS and plain `node:http`.

import type { ServerResponse } from 'node:http';
import { mergeRefusalHeaders } from '../headers';
import type { HttpGate } from '../http-gate';
import { discardBody } from '../requests/body';
import type { IdentifiedMessage } from '../requests/node-request';
import { runAndRefundOnThrow } from '../settlement';
import { prepareResponse } from './node-response';

export type Middleware = (request: IdentifiedMessage, response: ServerResponse, next: () => void) => Promise<void>;

export const createMiddleware =
  (gate: HttpGate): Middleware =>
  async (request, response, next) => {
    const decision = await gate.decideNode(request);
    const { refusal, identity, headers, settlement } = decision;
    if (refusal) await discardBody(request, refusal.status, decision.request?.deadline);
    if (!refusal) {
      prepareResponse(response, decision, gate.hosting);
      request.identity = identity;
      // `next` throws only on a plain `node:http` server. A framework catches the error and answers 500 itself.
      if (settlement?.mayRefund) await runAndRefundOnThrow(settlement, next);
      else next();
    } else if (!response.headersSent) {
      // The headers may be out already, if the app's own timeout answered while the guard was deciding.
      const added = mergeRefusalHeaders(headers, (name) => response.getHeader(name));
      for (const name in added) response.setHeader(name, added[name] as string);
      response.statusCode = refusal.status;
      response.end(refusal.body);
    }
  };
