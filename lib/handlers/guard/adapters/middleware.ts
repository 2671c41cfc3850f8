import type { ServerResponse } from 'node:http';
import { addedToRefusal } from '../headers';
import type { HttpGate } from '../http-gate';
import { discardBody } from '../requests/body';
import type { IdentifiedMessage } from '../requests/node-request';
import { refundingOnThrow } from '../settlement';
import { prepareResponse } from './node-response';

export type Middleware = (request: IdentifiedMessage, response: ServerResponse, next: () => void) => Promise<void>;

export const middlewareOf =
  (gate: HttpGate): Middleware =>
  async (request, response, next) => {
    const decision = await gate.decideNode(request);
    const { refusal, identity, headers, settlement } = decision;
    if (refusal) await discardBody(request, refusal.status, decision.request?.deadline);
    if (!refusal) {
      prepareResponse(response, decision, gate.hosting);
      request.identity = identity;
      // Only a bare server's handler can throw to here. A framework answers 500 itself.
      if (settlement?.mayRefund) await refundingOnThrow(settlement, next);
      else next();
    } else if (!response.headersSent) {
      // Otherwise a timeout of the app's own has answered meanwhile.
      const added = addedToRefusal(headers, (name) => response.getHeader(name));
      for (const name in added) response.setHeader(name, added[name] as string);
      response.statusCode = refusal.status;
      response.end(refusal.body);
    }
  };
