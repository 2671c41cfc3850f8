import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { codeOf } from '../../base/errors';
import { IDENTITY_TOKEN_FIELD } from '../../config/identity-token/settings';
import type { Context } from '../../handlers/backend/context';
import type { Backend } from './gateway';
import type { Caller } from './handlers';

const NOT_FORWARDED = ['connection', 'keep-alive', 'proxy-connection', 'te', 'trailer', 'upgrade', 'expect', 'host'];

/** Passes allowed requests on to the user's server, with the identity token, or else with `x-keygate-*` headers. */
export function proxyBackend(target: URL): Backend {
  const send = target.protocol === 'https:' ? httpsRequest : httpRequest;
  return async ({ incoming, response, caller }) => {
    const fromClient = forwardable(incoming).filter(([name]) => !isIdentityHeader(name, caller));
    const headers = {
      ...Object.fromEntries(fromClient),
      'x-forwarded-for': incoming.socket.remoteAddress,
      ...buildIdentityHeaders(caller),
    };
    const outgoing = send(target, {
      method: incoming.method,
      path: target.pathname.replace(/\/$/, '') + incoming.url,
      headers,
      agent: false,
    });
    response.on('close', () => outgoing.destroy());
    incoming.pipe(outgoing.on('error', () => {}));
    try {
      const [answer] = (await once(outgoing, 'response')) as [IncomingMessage];
      await pipeline(answer, response.writeHead(answer.statusCode ?? 502, Object.fromEntries(forwardable(answer))));
    } catch (error) {
      throw new Error(
        `${target.origin} gave no whole answer (${codeOf(error)}). Check that your server is running there.`,
      );
    }
  };
}

const forwardable = ({ headersDistinct }: IncomingMessage) =>
  Object.entries(headersDistinct).filter(([name]) => !NOT_FORWARDED.includes(name));

/** Some servers read `_` or `.` in a header's name as `-`. */
const normalizeName = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '-');

/** Whether the user's server could take a client's header for one that says who called. */
function isIdentityHeader(name: string, { tokenHeader }: Caller): boolean {
  const normalized = normalizeName(name);
  return (
    normalized.startsWith('x-keygate-') || (tokenHeader !== undefined && normalized === normalizeName(tokenHeader))
  );
}

function buildIdentityHeaders({ context, tokenHeader }: Caller): Record<string, string> {
  if (tokenHeader === undefined) return buildPlainHeaders(context);
  const token = context[IDENTITY_TOKEN_FIELD];
  return token ? { [tokenHeader]: token } : {};
}

/** `keyId` becomes `x-keygate-key-id`. What a header cannot hold is percent-encoded. */
function buildPlainHeaders(context: Context): Record<string, string> {
  const entries = Object.entries(context).map(([name, value]) => {
    const escapable = name === 'principal' ? value.replaceAll('%', '%25') : value;
    const text = escapable.replace(/[^!-~]+/g, (run) =>
      Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
    );
    return [`x-keygate-${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`, text];
  });
  return Object.fromEntries(entries);
}
