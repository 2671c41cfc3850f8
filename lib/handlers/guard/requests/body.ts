// Reads a request's body, and leaves it whole for the handler.

import type { IncomingMessage } from 'node:http';
import { setImmediate } from 'node:timers';
import { byDeadline } from '../../../base/deadline';
import type { JsonObject } from '../../../base/json';

/**
 * Returns the body's bytes, or the value that an earlier body parser made of them. Reading a stream stops soon after
 * `limit`. It rejects if the body cannot be read by the deadline.
 */
export type ReadBody = (limit: number, deadline: number) => Promise<Buffer | { readonly parsed: unknown }>;

type Message = IncomingMessage & { readonly body?: unknown; readonly _readableState?: { readonly ended: boolean } };

const createTimeoutError = () => new Error('late');

export const eventBody =
  ({ body, isBase64Encoded }: JsonObject): ReadBody =>
  async () =>
    Buffer.from(typeof body === 'string' ? body : '', isBase64Encoded ? 'base64' : 'utf8');

/** Reads a fetch `Request`'s body. `readCachedText` is for a framework that has already read the body and kept it. */
export const fetchBody =
  (request: Request, readCachedText?: () => Promise<string>): ReadBody =>
  (limit, deadline) =>
    byDeadline(
      request.bodyUsed && readCachedText ? readCachedText().then(Buffer.from) : readClone(request, limit),
      deadline,
      createTimeoutError,
    );

async function readClone(request: Request, limit: number): Promise<Buffer> {
  const reader = request.clone().body?.getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; reader && size <= limit; ) {
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  // Do not await this: cancelling a clone finishes only when the original body is done too.
  reader?.cancel().catch(() => {});
  return Buffer.concat(chunks);
}

/** Reads and drops a body that is too large, since a caller that is still sending would never see the refusal. */
export async function discardFetchBody(request: Request, status: number, deadline = 0): Promise<void> {
  if (status !== 413 || request.bodyUsed || !request.body) return;
  await byDeadline(request.body.pipeTo(new WritableStream()), deadline, createTimeoutError).catch(() => {});
}

export const nodeBody =
  (message: Message): ReadBody =>
  async (limit, deadline) => {
    const { body } = message;
    // Libraries that run an app in Lambda put the raw bytes in `body`.
    if (Buffer.isBuffer(body)) return body;
    if (message.readableEnded) return typeof body === 'string' ? Buffer.from(body) : { parsed: body };
    // Wait one turn: a small body arrives with the headers, and can then be read with no listener and no timer.
    await new Promise(setImmediate);
    if (message.readableDidRead || message.readableEncoding) throw new Error('being read');
    if (!message._readableState?.ended || message.readableLength === 0) return peekBody(message, limit, deadline);
    const bytes = message.read();
    message.unshift(bytes);
    return bytes;
  };

/**
 * Reads and drops the rest of a body before a refusal. Node does that itself only if none of it was read, and a caller
 * that is still sending when its connection closes never sees the response.
 */
export async function discardBody(message: IncomingMessage, status: number, deadline = 0): Promise<void> {
  if (message.readableEnded || (status !== 413 && !message.readableDidRead)) return;
  const ended = new Promise((done) => message.once('end', done).once('close', done).resume());
  await byDeadline(ended, deadline, createTimeoutError).catch(() => {});
}

function peekBody(message: Message, limit: number, deadline: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const timer = setTimeout(finish, deadline - Date.now(), createTimeoutError());
    function finish(error?: Error) {
      clearTimeout(timer);
      message.off('readable', take).off('close', fail);
      const bytes = Buffer.concat(chunks);
      // Put the bytes back in the same turn as the last read, or the stream would end and the app would find no body.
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
      // Use Node's private state: the only public sign of a complete body is `end`, which must not fire yet.
      if (size > limit || message._readableState?.ended) finish();
    }
    message.on('readable', take).on('close', fail);
  });
}
