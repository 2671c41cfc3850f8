// Reads a request's body, and leaves it whole for the handler.

import type { IncomingMessage } from 'node:http';
import { setImmediate } from 'node:timers';
import { byDeadline } from '../../../base/deadline';
import type { JsonObject } from '../../../base/json';

/** Bytes, which are cut soon after `limit`, or what an earlier parser made of them. It fails if they cannot be had. */
export type ReadBody = (limit: number, deadline: number) => Promise<Buffer | { readonly parsed: unknown }>;

type Message = IncomingMessage & { readonly body?: unknown; readonly _readableState?: { readonly ended: boolean } };

const tooLate = () => new Error('late');

export const eventBody =
  ({ body, isBase64Encoded }: JsonObject): ReadBody =>
  async () =>
    Buffer.from(typeof body === 'string' ? body : '', isBase64Encoded ? 'base64' : 'utf8');

/** `earlier` gives the text, where a framework has read it and kept it. */
export const fetchBody =
  (request: Request, earlier?: () => Promise<string>): ReadBody =>
  (limit, deadline) =>
    byDeadline(request.bodyUsed && earlier ? earlier().then(Buffer.from) : copyOf(request, limit), deadline, tooLate);

async function copyOf(request: Request, limit: number): Promise<Buffer> {
  const reader = request.clone().body?.getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; reader && size <= limit; ) {
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  // Not awaited: that would wait for the original too.
  reader?.cancel().catch(() => {});
  return Buffer.concat(chunks);
}

/** As `discardBody`, for a fetch `Request`. */
export async function discardFetchBody(request: Request, status: number, deadline = 0): Promise<void> {
  if (status !== 413 || request.bodyUsed || !request.body) return;
  await byDeadline(request.body.pipeTo(new WritableStream()), deadline, tooLate).catch(() => {});
}

export const nodeBody =
  (message: Message): ReadBody =>
  async (limit, deadline) => {
    const { body } = message;
    // Adapters in Lambda put the bytes there.
    if (Buffer.isBuffer(body)) return body;
    if (message.readableEnded) return typeof body === 'string' ? Buffer.from(body) : { parsed: body };
    // A small body comes with its head, and then needs no listener and no timer.
    await new Promise(setImmediate);
    if (message.readableDidRead || message.readableEncoding) throw new Error('being read');
    if (!message._readableState?.ended || message.readableLength === 0) return peek(message, limit, deadline);
    const bytes = message.read();
    message.unshift(bytes);
    return bytes;
  };

/**
 * Before a refusal. Node drops a body by itself only if none of it was read, and a caller that is still sending when
 * its connection closes never sees the answer.
 */
export async function discardBody(message: IncomingMessage, status: number, deadline = 0): Promise<void> {
  if (message.readableEnded || (status !== 413 && !message.readableDidRead)) return;
  const ended = new Promise((done) => message.once('end', done).once('close', done).resume());
  await byDeadline(ended, deadline, tooLate).catch(() => {});
}

function peek(message: Message, limit: number, deadline: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const timer = setTimeout(finish, deadline - Date.now(), tooLate());
    function finish(error?: Error) {
      clearTimeout(timer);
      message.off('readable', take).off('close', fail);
      const bytes = Buffer.concat(chunks);
      // In the same turn as the last read, or the stream would end and a later parser find nothing.
      if (bytes.length > 0) message.unshift(bytes);
      if (error) reject(error);
      else resolve(bytes);
    }
    function fail() {
      finish(new Error('closed'));
    }
    function take() {
      while (message.readableLength > 0) {
        const chunk = Buffer.from(message.read());
        chunks.push(chunk);
        size += chunk.length;
      }
      // Nothing public says that all has come, short of the `end` that must not fire yet.
      if (size > limit || message._readableState?.ended) finish();
    }
    message.on('readable', take).on('close', fail);
  });
}
