// Lets the guard edit the head of a streamed Lambda response. The head comes before the body: the status and headers as
// JSON, and then eight zero bytes.

import type { Writable } from 'node:stream';
import { isObject, type JsonObject, parseJson } from '../../../base/json';

/** What Lambda gives a streaming handler to write to. */
export interface ResponseStream extends Writable {
  setContentType(contentType: string): void;
}

/** Lambda's `awslambda.HttpResponseStream`. */
export interface HttpResponseStream {
  from(stream: Writable, head: JsonObject): Writable;
}

/** Lambda's `HttpResponseStream.from` sets this hook to write the head. So do libraries' copies of `from`. */
type HookedStream = ResponseStream & { _onBeforeFirstWrite?: (write: (chunk: unknown) => void) => void };
type Methods = Pick<ResponseStream, 'write' | 'end' | 'setContentType'>;
type HeadSetter = (head: JsonObject) => Writable;

const TYPE_WITH_HEAD = 'application/vnd.awslambda.http-integration-response';
const END_OF_HEAD = Buffer.alloc(8);
/** If no head has ended after this many bytes, they are sent as they are, so that the stream does not stall. */
const MAX_HEAD_BYTES = 16 * 1024;

const headSetters = new WeakMap<Writable, HeadSetter>();
const originalFroms = new WeakMap<HttpResponseStream, HttpResponseStream['from']>();

/** Wraps `HttpResponseStream.from`, through which most handlers set their head, so that `editHead` sees the head. */
export function wrapFrom(heads: HttpResponseStream): void {
  if (originalFroms.has(heads)) return;
  const from = heads.from.bind(heads);
  originalFroms.set(heads, from);
  heads.from = (stream, head) => headSetters.get(stream)?.(head) ?? from(stream, head);
}

/**
 * Passes the response's head through `edit`, whether the handler gives it to `from` or writes it by hand. If the
 * handler gives none, `edit` gets the head that Lambda would have sent.
 */
export function editHead(
  stream: HookedStream,
  heads: HttpResponseStream,
  edit: (head: JsonObject) => JsonObject,
): void {
  const from = originalFroms.get(heads) as HttpResponseStream['from'];
  // If another guard wraps this one, the edited head must go through its setter too.
  const setOuterHead: HeadSetter = headSetters.get(stream) ?? ((head) => from(stream, head));
  let innerMethods = pickMethods(stream);
  let hasHead = false;
  let contentType = 'application/octet-stream';
  let buffered = Buffer.alloc(0);

  function setHead(head: JsonObject): Writable {
    hasHead = true;
    // `from` may replace the stream's methods, so give it the real ones. Afterwards, put back those that the handler
    // sees, which it may have bound or wrapped.
    const outerMethods = pickMethods(stream);
    try {
      Object.assign(stream, innerMethods);
      return setOuterHead(edit(head));
    } finally {
      innerMethods = pickMethods(stream);
      Object.assign(stream, outerMethods);
    }
  }

  /** Buffers a head that is written by hand until it is complete. Bytes that are no head are sent unchanged. */
  function collectHead(chunk: Buffer, isLast: boolean): void {
    buffered = Buffer.concat([buffered, chunk]);
    const end = buffered.indexOf(END_OF_HEAD);
    if (end < 0 && !isLast && buffered.length <= MAX_HEAD_BYTES) return;
    const head = end < 0 ? undefined : parseJson(buffered.toString('utf8', 0, end));
    hasHead = true;
    if (isObject(head)) setHead(head);
    else innerMethods.setContentType.call(stream, contentType);
    Reflect.apply(innerMethods.write, stream, [
      isObject(head) ? buffered.subarray(end + END_OF_HEAD.length) : buffered,
    ]);
  }

  function collectHookedHead(): void {
    const writeHead = stream._onBeforeFirstWrite;
    if (!writeHead) return;
    stream._onBeforeFirstWrite = undefined;
    const chunks: Buffer[] = [];
    writeHead((chunk) => chunks.push(toBytes(chunk)));
    collectHead(Buffer.concat(chunks), true);
  }

  function send(method: 'write' | 'end', args: unknown[]): unknown {
    if (!hasHead && contentType === TYPE_WITH_HEAD) collectHookedHead();
    if (hasHead) return Reflect.apply(innerMethods[method], stream, args);
    if (contentType !== TYPE_WITH_HEAD) {
      setHead({ statusCode: 200, headers: { 'content-type': contentType } });
      // Lambda sends the head with the first write, so `end` alone would lose it.
      if (method === 'end') send('write', ['']);
      return send(method, args);
    }

    const callback = args.find((arg) => typeof arg === 'function');
    const [chunk, encoding] = args.filter((arg) => arg !== callback);
    collectHead(toBytes(chunk ?? '', encoding as BufferEncoding), method === 'end');
    if (method === 'end') return send('end', callback ? [callback] : []);
    // Call back now, since a handler may wait for that before it writes the rest of the head.
    if (callback) process.nextTick(callback);
    return true;
  }

  headSetters.set(stream, setHead);
  Object.assign(stream, {
    write: (...args: unknown[]) => send('write', args),
    end: (...args: unknown[]) => send('end', args),
    setContentType(given: string) {
      if (hasHead) innerMethods.setContentType.call(stream, given);
      else contentType = given;
    },
  });
}

const pickMethods = ({ write, end, setContentType }: Methods): Methods => ({ write, end, setContentType });

/** Converts a chunk as Lambda's `write` does: a value that is neither bytes nor a string is sent as JSON. */
function toBytes(chunk: unknown, encoding?: BufferEncoding): Buffer {
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  return typeof chunk === 'string' ? Buffer.from(chunk, encoding) : Buffer.from(JSON.stringify(chunk));
}
