// Lambda's response streams, as its Node runtime has them: the head goes out before the first write, and only then.
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';

export const WITH_HEAD = 'application/vnd.awslambda.http-integration-response';
export const END_OF_HEAD = Buffer.alloc(8);

/** `HttpResponseStream.from`, as it is before a guard wraps it. */
export function setHead(stream, head) {
  stream.setContentType(WITH_HEAD);
  stream._onBeforeFirstWrite = (write) => [JSON.stringify(head), END_OF_HEAD].map((chunk) => write(chunk));
  return stream;
}

export function withStreamingRuntime() {
  // The AWS SDK makes an `awslambda` of its own when it loads, so the global may exist and still lack these members.
  if (globalThis.awslambda?.streamifyResponse) return globalThis.awslambda;
  globalThis.awslambda = {
    ...globalThis.awslambda,
    streamifyResponse: (handler) =>
      Object.assign(handler, { [Symbol.for('aws.lambda.runtime.handler.streaming')]: 'response' }),
    HttpResponseStream: { from: setHead },
  };
  return globalThis.awslambda;
}

/** Gives what the caller gets, in the shape of a proxy result. */
export async function invokeStreaming(handler, event) {
  const stream = new PassThrough();
  let contentType = 'application/octet-stream';
  let hasWritten = false;
  stream.setContentType = (given) => {
    if (hasWritten) throw new Error('The content type comes too late');
    contentType = given;
  };
  stream.write = (...args) => {
    if (!hasWritten) stream._onBeforeFirstWrite?.((chunk) => PassThrough.prototype.write.call(stream, chunk));
    hasWritten = true;
    return PassThrough.prototype.write.apply(stream, args);
  };
  const [bytes] = await Promise.all([buffer(stream), handler(event, stream, {})]);
  if (contentType !== WITH_HEAD) return { statusCode: 200, headers: { 'content-type': contentType }, body: `${bytes}` };
  const end = bytes.indexOf(END_OF_HEAD);
  if (end < 0) return { statusCode: 502 };
  return { ...JSON.parse(bytes.subarray(0, end)), body: `${bytes.subarray(end + END_OF_HEAD.length)}` };
}
