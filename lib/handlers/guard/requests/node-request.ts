import type { IncomingMessage } from 'node:http';
import { own } from '../../../base/json';
import { isSameHeader } from '../../../base/text';
import type { Identity } from '../../../core/identity';
import { NO_VALUES, objectOrEmpty, readTexts } from '../../events/fields';
import { AppRequest } from './app-request';
import { nodeBody } from './body';
import type { NodeTarget, UrlFields } from './node-target';
import type { GuardedRequest, Hosting } from './request';

/** A request once the guard has let it through. It has no identity on a public route. */
export type IdentifiedMessage = IncomingMessage & { identity?: Identity };

/** A Node request, with the fields that routers, body parsers and serverless-http add to it. */
export type NodeMessage = IdentifiedMessage &
  UrlFields & {
    readonly body?: unknown;
    readonly requestContext?: unknown;
    readonly apiGateway?: { readonly event?: object };
  };

/**
 * The object on which a request's decision is cached. Copies of the request share it. A property on the request itself
 * would be slow, since Express changes its prototype.
 */
export const sharedPartOf = (message: IncomingMessage): object => message.rawHeaders ?? message;

/** Reads a Node request. Pass `event` if the framework keeps the Lambda event somewhere other than on the request. */
export function readNodeRequest(
  message: NodeMessage,
  method: string,
  target: NodeTarget,
  hosting: Hosting,
  event?: object,
): GuardedRequest {
  const { socket, rawHeaders = NO_VALUES } = message;
  const isSynthetic = rawHeaders.length === 0;
  // Read `rawHeaders`, since Node silently drops a second `Authorization` from `headers`. A synthetic request, as
  // libraries make in Lambda, may have only `headers`.
  const headerValues = (name: string) =>
    isSynthetic ? readSyntheticHeader(own(message.headers, name)) : readRawHeader(rawHeaders, name);
  const source = event ?? (isSynthetic || hosting.isInLambda ? findEvent(message) : undefined);
  return new AppRequest(
    {
      method,
      target: target.text,
      targetIsUnsure: target.isUnsure,
      headerValues,
      socket,
      source,
      readBody: nodeBody(message),
    },
    hosting,
  );
}

/**
 * Finds the Lambda event that serverless-http attached. Older libraries fill `apiGateway` from a header, which a caller
 * can forge, so the event counts only if it shares its `requestContext` object with the request.
 */
function findEvent({ apiGateway, requestContext }: NodeMessage): object | undefined {
  return requestContext && objectOrEmpty(apiGateway?.event).requestContext === requestContext
    ? apiGateway?.event
    : undefined;
}

/** Libraries that make a synthetic request give `content-length` as a number. */
const readSyntheticHeader = (value: unknown) => readTexts(typeof value === 'number' ? String(value) : value);

function readRawHeader(rawHeaders: readonly string[], name: string): readonly string[] {
  let values = NO_VALUES;
  for (let i = 0; i < rawHeaders.length; i += 2) {
    if (isSameHeader(rawHeaders[i] as string, name)) values = [...values, rawHeaders[i + 1] as string];
  }
  return values;
}
