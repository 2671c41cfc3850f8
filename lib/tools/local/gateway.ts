import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { TLSSocket } from 'node:tls';
import { KeygateError } from '../../base/errors';
import type { RequestOptions } from '../testing/authorizer-events';
import type { Caller, GatewayHandler } from './handlers';
import { close, LOOPBACK, listen } from './listen';

/** An allowed request with its response, as the backend gets them. */
export interface Exchange {
  readonly incoming: IncomingMessage;
  readonly response: ServerResponse;
  readonly request: RequestOptions;
  readonly caller: Caller;
}

export type Backend = (exchange: Exchange) => Promise<void>;

export interface GatewayOptions {
  readonly port: number;
  readonly handler: GatewayHandler;
  readonly backend: Backend;
  /** The contents of the PEM files for mutual TLS. */
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer; readonly ca: Buffer };
  readonly onProblem: (message: string) => void;
}

/**
 * Starts a stand-in for API Gateway on loopback. `handler` decides on each request, and `backend` answers allowed ones.
 */
export async function startGateway(
  options: GatewayOptions,
): Promise<{ readonly url: string; readonly port: number; close(): Promise<void> }> {
  const server = createGatewayServer(options).on('request', (incoming, response) => {
    handle(incoming, response, options).catch((error: Error) => {
      options.onProblem(error.message);
      if (response.headersSent) response.destroy();
      else sendMessage(response, 502, 'Bad gateway');
    });
  });
  const port = await listen(server, options.port, '--port or PORT');
  return { url: `${options.tls ? 'https' : 'http'}://${LOOPBACK}:${port}`, port, close: () => close(server) };
}

export function sendMessage(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify({ message }));
}

function createGatewayServer({ tls, onProblem }: GatewayOptions): Server {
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
  const caller = await options.handler(incoming, response, request);
  if (caller) await options.backend({ incoming, response, request, caller });
}
