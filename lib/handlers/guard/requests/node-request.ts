import type { IncomingMessage } from 'node:http';
import { own } from '../../../base/json';
import { isSameHeader } from '../../../base/text';
import type { Identity } from '../../../core/identity';
import { NO_VALUES, objectOrEmpty, textsIn } from '../../events/fields';
import { AppRequest } from './app-request';
import { nodeBody } from './body';
import type { NodeTarget, UrlFields } from './node-target';
import type { GuardedRequest, Hosting } from './request';

/** A request once the guard has let it through. It has no identity on a public route. */
export type IdentifiedMessage = IncomingMessage & { identity?: Identity };

/** With what routers, parsers and adapters add. */
export type NodeMessage = IdentifiedMessage &
  UrlFields & {
    readonly body?: unknown;
    readonly requestContext?: unknown;
    readonly apiGateway?: { readonly event?: object };
  };

/** An object that a request shares with its copies. A property on the request itself would be slow, since Express changes its prototype. */
export const sharedPartOf = (message: IncomingMessage): object => message.rawHeaders ?? message;

/** `event` is for a framework that has the Lambda event elsewhere than on the message. */
export function nodeRequest(
  message: NodeMessage,
  method: string,
  target: NodeTarget,
  hosting: Hosting,
  event?: object,
): GuardedRequest {
  const { socket, rawHeaders = NO_VALUES } = message;
  const isMadeUp = rawHeaders.length === 0;
  // Not from `headers`, where Node drops a second `Authorization` in silence. A made-up request may have only those.
  const headerValues = (name: string) =>
    isMadeUp ? madeUpValues(own(message.headers, name)) : valuesAmong(rawHeaders, name);
  const source = event ?? (isMadeUp || hosting.isInLambda ? eventOn(message) : undefined);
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

/** Only as serverless-http sets it. Older adapters fill `apiGateway` from a header, which a caller can send. */
function eventOn({ apiGateway, requestContext }: NodeMessage): object | undefined {
  return requestContext && objectOrEmpty(apiGateway?.event).requestContext === requestContext
    ? apiGateway?.event
    : undefined;
}

/** Adapters give the body's length as a number. */
const madeUpValues = (value: unknown) => textsIn(typeof value === 'number' ? String(value) : value);

function valuesAmong(rawHeaders: readonly string[], name: string): readonly string[] {
  let values = NO_VALUES;
  for (let i = 0; i < rawHeaders.length; i += 2) {
    if (isSameHeader(rawHeaders[i] as string, name)) values = [...values, rawHeaders[i + 1] as string];
  }
  return values;
}
