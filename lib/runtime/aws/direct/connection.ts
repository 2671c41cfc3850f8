import type { Socket } from 'node:net';
import { Fault } from '../../../base/errors';
import { hasControlCharacter } from '../../../base/text';
import type { Address, Exchange, HttpRequest, ReplyListener } from '../transport';
import { ReplyReader } from './reply-reader';

/** One socket, with one request at a time. After anything unexpected it is never used again. */
export class Connection implements Exchange {
  reusedSocket = false;
  private readonly socket: Socket;
  private awaited?: { readonly reader: ReplyReader; readonly listener: ReplyListener };

  /** It is in `idle` whenever it has answered and can take another request. */
  constructor(
    address: Address,
    private readonly idle: Set<Connection>,
  ) {
    // A request's own timer keeps the process alive for as long as the reply is wanted.
    this.socket = connect(address).setNoDelay().unref();
    this.socket
      .on('data', (bytes: Buffer) => this.receive(bytes))
      .on('end', () => this.receive())
      .on('error', (error) => this.fail(error));
  }

  get isOpen(): boolean {
    return !this.socket.destroyed;
  }

  send(request: string, listener: ReplyListener): this {
    this.idle.delete(this);
    this.awaited = { reader: new ReplyReader(listener.onBody), listener };
    this.socket.write(request);
    return this;
  }

  destroy(): void {
    this.awaited = undefined;
    this.idle.delete(this);
    this.socket.destroy();
  }

  /** With no bytes, the server has closed the connection. */
  private receive(bytes?: Buffer): void {
    const { awaited } = this;
    try {
      // It could be taken for the next request's reply.
      if (!awaited) throw new Error('No reply was due');
      if (bytes) awaited.reader.read(bytes);
      else awaited.reader.finish();
    } catch (error) {
      this.fail(error);
    }
    if (!this.awaited?.reader.whole) return;

    const { statusCode, shouldKeepAlive } = this.awaited.reader.whole;
    const { listener } = this.awaited;
    this.awaited = undefined;
    this.reusedSocket = true;
    if (bytes && shouldKeepAlive) this.idle.add(this);
    else this.destroy();
    listener.onEnd(statusCode);
  }

  private fail(error: unknown): void {
    const { awaited } = this;
    this.destroy();
    awaited?.listener.onError(error);
  }
}

export function requestText({ method, path, headers, body = '' }: HttpRequest): string {
  // A line break would start a header of its own. Only the region and the credentials come from outside.
  if (hasControlCharacter(headers.join(''))) {
    throw new Fault('misconfigured', 'The AWS region or credentials hold a control character; remove it');
  }
  let text = `${method} ${path} HTTP/1.1\r\n`;
  for (let i = 0; i < headers.length; i += 2) text += `${headers[i]}: ${headers[i + 1]}\r\n`;
  return `${text}\r\n${body}`;
}

function connect({ host, port, isSecure }: Address): Socket {
  if (!isSecure) return process.getBuiltinModule('node:net').connect({ host, port });
  // TLS allows a name here, but no address. Either is checked against the certificate.
  const servername = /^[\d.]+$|:/.test(host) ? undefined : host;
  return process.getBuiltinModule('node:tls').connect({ host, port, servername });
}
