// A streamed answer starts with its head: the status and headers as JSON, and then eight zero bytes.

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

/** Lambda's `from` leaves a function here that writes the head. So do the copies of it that libraries keep. */
type HookedStream = ResponseStream & { _onBeforeFirstWrite?: (write: (chunk: unknown) => void) => void };
type Methods = Pick<ResponseStream, 'write' | 'end' | 'setContentType'>;
type HeadSetter = (head: JsonObject) => Writable;

const TYPE_WITH_HEAD = 'application/vnd.awslambda.http-integration-response';
const END_OF_HEAD = Buffer.alloc(8);
/** What has shown no end of its head by then is passed on, so that a stream is not held back for good. */
const MAX_HEAD_BYTES = 16 * 1024;

const headSetters = new WeakMap<Writable, HeadSetter>();
const originalFroms = new WeakMap<HttpResponseStream, HttpResponseStream['from']>();

/** Most handlers name their status and headers to `from`, so it is wrapped to show them to `editHead`. */
export function wrapFrom(heads: HttpResponseStream): void {
  if (originalFroms.has(heads)) return;
  const from = heads.from.bind(heads);
  originalFroms.set(heads, from);
  heads.from = (stream, head) => headSetters.get(stream)?.(head) ?? from(stream, head);
}

/** Passes the head through `edit`, however the handler gives it. One that gives none gets what Lambda would have sent. */
export function editHead(
  stream: HookedStream,
  heads: HttpResponseStream,
  edit: (head: JsonObject) => JsonObject,
): void {
  const from = originalFroms.get(heads) as HttpResponseStream['from'];
  // Another guard around this one has a setter of its own.
  const setOuterHead: HeadSetter = headSetters.get(stream) ?? ((head) => from(stream, head));
  let inner = pickMethods(stream);
  let hasHead = false;
  let contentType = 'application/octet-stream';
  let held = Buffer.alloc(0);

  function setHead(head: JsonObject): Writable {
    hasHead = true;
    // `from` gets the stream's own methods, which it may replace. The handler keeps those that it has bound or wrapped.
    const shown = pickMethods(stream);
    try {
      Object.assign(stream, inner);
      return setOuterHead(edit(head));
    } finally {
      inner = pickMethods(stream);
      Object.assign(stream, shown);
    }
  }

  /** Holds a head that is written by hand until it is whole. What turns out to be no head goes out as it came. */
  function collectHead(chunk: Buffer, isLast: boolean): void {
    held = Buffer.concat([held, chunk]);
    const end = held.indexOf(END_OF_HEAD);
    if (end < 0 && !isLast && held.length <= MAX_HEAD_BYTES) return;
    const head = end < 0 ? undefined : parseJson(held.toString('utf8', 0, end));
    hasHead = true;
    if (isObject(head)) setHead(head);
    else inner.setContentType.call(stream, contentType);
    Reflect.apply(inner.write, stream, [isObject(head) ? held.subarray(end + END_OF_HEAD.length) : held]);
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
    if (hasHead) return Reflect.apply(inner[method], stream, args);
    if (contentType !== TYPE_WITH_HEAD) {
      setHead({ statusCode: 200, headers: { 'content-type': contentType } });
      // The head goes out with the first write, and `end` alone would lose it.
      if (method === 'end') send('write', ['']);
      return send(method, args);
    }

    const callback = args.find((arg) => typeof arg === 'function');
    const [chunk, encoding] = args.filter((arg) => arg !== callback);
    collectHead(toBytes(chunk ?? '', encoding as BufferEncoding), method === 'end');
    if (method === 'end') return send('end', callback ? [callback] : []);
    // A handler may wait for this before it writes the rest of the head.
    if (callback) process.nextTick(callback);
    return true;
  }

  headSetters.set(stream, setHead);
  Object.assign(stream, {
    write: (...args: unknown[]) => send('write', args),
    end: (...args: unknown[]) => send('end', args),
    setContentType(given: string) {
      if (hasHead) inner.setContentType.call(stream, given);
      else contentType = given;
    },
  });
}

const pickMethods = ({ write, end, setContentType }: Methods): Methods => ({ write, end, setContentType });

/** Lambda's `write` takes any other value as JSON. */
function toBytes(chunk: unknown, encoding?: BufferEncoding): Buffer {
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  return typeof chunk === 'string' ? Buffer.from(chunk, encoding) : Buffer.from(JSON.stringify(chunk));
}
