import type { ServerResponse } from 'node:http';
import type { Identity } from '../../../core/identity';
import { type HeaderMap, mergeRefusalHeaders } from '../headers';
import type { HttpGate } from '../http-gate';
import { discardBody } from '../requests/body';
import type { IdentifiedMessage } from '../requests/node-request';
import { prepareResponse } from './node-response';

export type FastifyPlugin = (app: unknown, options: unknown, done: () => void) => void;

// These types describe only the parts of Fastify that the plugin uses, so that users need not install Fastify.
interface App {
  hasRequestDecorator(name: string): boolean;
  decorateRequest(name: string, value: undefined): unknown;
  addHook(name: 'onRequest', hook: (request: Request, reply: Reply, done: (error?: unknown) => void) => void): unknown;
}

interface Request {
  readonly raw: IdentifiedMessage;
  /** Set by `@fastify/aws-lambda`. */
  readonly awsLambda?: { readonly event?: object };
  identity?: Identity;
}

interface Reply {
  readonly raw: ServerResponse;
  getHeader(name: string): unknown;
  code(status: number): Reply;
  headers(headers: HeaderMap): Reply;
  send(body: string): unknown;
}

export function createFastifyPlugin(gate: HttpGate): FastifyPlugin {
  async function isAllowed(request: Request, reply: Reply): Promise<boolean> {
    const { raw } = request;
    const decision = await gate.decideNode(raw, request.awsLambda?.event);
    const { refusal, identity, headers } = decision;
    if (refusal) {
      await discardBody(raw, refusal.status, decision.request?.deadline);
      // Answer through Fastify's reply, not Node's response: it keeps earlier hooks' headers and runs the later hooks.
      const added = mergeRefusalHeaders(headers, (name) => reply.getHeader(name));
      reply.code(refusal.status).headers(added).send(refusal.body);
      return false;
    }
    prepareResponse(reply.raw, decision, gate.hosting);
    request.identity = identity;
    raw.identity = identity;
    return true;
  }

  const plugin: FastifyPlugin = (instance, _options, registered) => {
    const app = instance as App;
    if (!app.hasRequestDecorator('identity')) app.decorateRequest('identity', undefined);
    app.addHook('onRequest', (request, reply, done) => {
      isAllowed(request, reply).then((allowed) => allowed && done(), done);
    });
    registered();
  };
  // Without `skip-override`, Fastify would apply the hook only to the plugin's own routes, and it has none.
  return Object.assign(plugin, {
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'keygate',
  });
}
