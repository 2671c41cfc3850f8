import { malformedEvent, readTexts, splitAtCommas } from '../../events/fields';
import { AppRequest, type RequestParts } from './app-request';
import { fetchBody } from './body';
import type { GuardedRequest, Hosting } from './request';

/** Reads a fetch `Request`. It says nothing of its connection, so the socket and the event are passed beside it. */
export function readFetchRequest(
  request: Request,
  hosting: Hosting,
  { socket, source, readBody = fetchBody(request) }: Pick<RequestParts, 'socket' | 'source' | 'readBody'>,
): GuardedRequest {
  if (typeof request?.url !== 'string' || typeof request.headers?.get !== 'function') {
    throw malformedEvent('guard.check takes a fetch Request, such as c.req.raw in Hono');
  }
  const { method, url, headers } = request;
  const headerValues = (name: string) => {
    const values = readTexts(headers.get(name));
    return name === 'cookie' ? values : splitAtCommas(values);
  };
  return new AppRequest({ method, target: url, headerValues, socket, source, readBody }, hosting);
}
