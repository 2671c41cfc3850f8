import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { TLSSocket } from 'node:tls';
import { KeygateError } from '../../base/errors';
import type { Settings } from '../../config/defaults';
import { ALLOW_ORIGIN, hasSeveralOrigins, REASON_VARIABLE, refusalResponses } from '../../config/refusal-responses';
import type { Authorizer } from '../../doors/authorizer/build-authorizer';
import { type RequestOptions, restEvent } from '../testing/authorizer-events';
import { type Outcome, outcomeOf } from '../testing/outcome';
import { close, LOOPBACK, listen } from './listen';

/** A request that the authorizer has allowed. */
export interface Exchange {
  readonly incoming: IncomingMessage;
  readonly response: ServerResponse;
  readonly request: RequestOptions;
  readonly outcome: Outcome;
}

export type Backend = (exchange: Exchange) => Promise<void>;

export interface GatewayOptions {
  readonly port: number;
  readonly authorizer: Authorizer;
  readonly settings: Settings;
  readonly backend: Backend;
  /** PEM files' contents, for mutual TLS. */
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer; readonly ca: Buffer };
  readonly onProblem: (message: string) => void;
}

/** A stand-in for a REST API on loopback: event, authorizer, policy, backend. */
export async function startGateway(options: GatewayOptions): Promise<{ readonly url: string; close(): Promise<void> }> {
  const server = serverFor(options).on('request', (incoming, response) => {
    handle(incoming, response, options).catch((error: Error) => {
      options.onProblem(error.message);
      if (response.headersSent) response.destroy();
      else sendMessage(response, 502, 'Bad gateway');
    });
  });
  const port = await listen(server, options.port);
  return { url: `${options.tls ? 'https' : 'http'}://${LOOPBACK}:${port}`, close: () => close(server) };
}

export function sendMessage(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify({ message }));
}

function serverFor({ tls, onProblem }: GatewayOptions): Server {
  if (!tls) return createServer();
  try {
    return createTlsServer({ ...tls, requestCert: true, rejectUnauthorized: true }).on('tlsClientError', () =>
      onProblem(
        'A TLS handshake failed. The client needs a certificate that the CA signed, and must trust the server.',
      ),
    );
  } catch (error) {
    throw new KeygateError(
      'invalid_file',
      '--cert, --key and --ca must be PEM files, and the key must belong to the certificate',
      { cause: error },
    );
  }
}

async function handle(incoming: IncomingMessage, response: ServerResponse, options: GatewayOptions): Promise<void> {
  if (!incoming.url?.startsWith('/')) return sendMessage(response, 400, 'Bad request');
  const request: RequestOptions = {
    method: incoming.method,
    path: incoming.url,
    headers: incoming.headersDistinct as Record<string, string[]>,
    sourceIp: incoming.socket.remoteAddress,
    certificatePem: (incoming.socket as Partial<TLSSocket>).getPeerX509Certificate?.()?.toString(),
  };
  const outcome = await outcomeOf(options.authorizer, restEvent(request));
  if (outcome.status === 200) return options.backend({ incoming, response, request, outcome });

  const { unauthorized, forbidden, fault } = refusalResponses(options.settings);
  const { status, headers, body } = { 401: unauthorized, 403: forbidden, 500: fault }[outcome.status];
  if (outcome.context.retryAfter) response.setHeader('retry-after', outcome.context.retryAfter);
  const { origin } = incoming.headers;
  if (origin && hasSeveralOrigins(options.settings)) response.setHeader(ALLOW_ORIGIN, origin);
  response.setHeader('content-type', 'application/json');
  response.writeHead(status, headers).end(body.replaceAll(REASON_VARIABLE, outcome.reason ?? ''));
}
