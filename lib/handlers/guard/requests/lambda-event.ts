// Reads the Lambda event of a function URL, a load balancer, or a REST or HTTP API's proxy integration.

import type { Fault } from '../../../base/errors';
import { isObject, type JsonObject, own } from '../../../base/json';
import { TIME_LIMIT_MS } from '../../../core/request';
import { EventFields, malformedEvent, objectOrEmpty, readConnection, readTexts } from '../../events/fields';
import { readV2Target, type Target, withoutBasePath, withoutStage } from '../../events/target';
import { addressBehindBalancer, addressBehindGateway } from './address';
import { afterBasePath, disguisesBasePath } from './base-path';
import { eventBody } from './body';
import { type GuardedRequest, type Hosting, readQueryValues } from './request';

export type ProxyEvent = JsonObject & { readonly requestContext: JsonObject };

export const isProxyEvent = (event: unknown): event is ProxyEvent =>
  isObject(event) && isObject(event.requestContext) && !('methodArn' in event) && !('routeArn' in event);

export function readLambdaRequest(event: unknown, { trustedProxies, basePaths = [] }: Hosting): GuardedRequest {
  if (!isProxyEvent(event)) throw unknownShape();
  const fields = readFields(event);
  const { method, rawPath, isUnsure } = readProxyTarget(event);
  // Read the query's fields now, since the app may replace them before it passes the event on.
  const { rawQueryString } = event;
  const parameters = event.multiValueQueryStringParameters ?? event.queryStringParameters;
  const readQuery = () =>
    typeof rawQueryString === 'string' ? rawQueryString : joinQuery(parameters, Boolean(event.requestContext.elb));
  // The fields are copied one by one, since object spread is slow and this runs for every request.
  const { sourceIp, certificatePem, requestId } = readProxyConnection(event, trustedProxies);
  const receivedAt = Date.now();
  return {
    receivedAt,
    deadline: receivedAt + TIME_LIMIT_MS,
    method,
    rawPath: dropConfiguredBasePath(event, rawPath, basePaths),
    pathIsUnsure: isUnsure || disguisesBasePath(rawPath, basePaths),
    sourceIp,
    certificatePem,
    requestId,
    source: event,
    extensionHeaders: [],
    readBody: eventBody(event),
    readQuery,
    headerValues: (name) => fields.headerValues(name),
    queryValues: (name) => (event.requestContext.elb ? readQueryValues(readQuery(), name) : fields.queryValues(name)),
  };
}

export function readProxyConnection(event: ProxyEvent, trustedProxies: number): ReturnType<typeof readConnection> {
  const { elb, domainName } = event.requestContext;
  const connection = readConnection(event);
  const sourceIp = elb
    ? addressBehindBalancer(readFields(event), trustedProxies)
    : addressBehindGateway(connection.sourceIp, domainName, readFields(event), trustedProxies);
  return { sourceIp, certificatePem: connection.certificatePem, requestId: connection.requestId };
}

/** Reads the method, and the path without API Gateway's stage and base path. */
export function readProxyTarget(event: ProxyEvent): Target {
  if (event.requestContext.elb) return readPlainTarget(event);
  return event.version === '2.0' ? readV2Target(event) : readV1Target(event);
}

/** The path as libraries such as serverless-http pass it to the app. It may start with the stage or a base path. */
export const sentPathOf = (event: JsonObject): string => String(event.version === '2.0' ? event.rawPath : event.path);

/** Drops the guard's `basePath`. It may name a prefix that `path` has already lost, which must not go twice. */
function dropConfiguredBasePath(event: ProxyEvent, path: string, prefixes: readonly string[]): string {
  for (const whole of [`/${event.requestContext.stage}${path}`, sentPathOf(event), path]) {
    const rest = afterBasePath(whole, prefixes);
    if (rest !== undefined) return rest.length < path.length ? rest : path;
  }
  return path;
}

const readFields = (event: JsonObject): EventFields =>
  new EventFields(event, event.version === '1.0' || event.version === '2.0');

function readPlainTarget({ httpMethod, path }: JsonObject): Target {
  if (typeof httpMethod !== 'string' || typeof path !== 'string' || !path.startsWith('/')) throw unknownShape();
  return { method: httpMethod.toUpperCase(), rawPath: path };
}

/**
 * Reads payload format 1.0, whose `path` may start with a base path. The route's template, with its variables filled
 * in, shows where the base path ends.
 */
function readV1Target(event: ProxyEvent): Target {
  const { method, rawPath: sent } = readPlainTarget(event);
  const { resource, pathParameters, requestContext } = event;
  if (typeof resource !== 'string' || !resource.startsWith('/')) {
    const { stage, domainName } = requestContext;
    if (String(domainName).includes('.execute-api.')) return { method, rawPath: withoutStage(sent, stage) };
    throw malformedEvent('it names no route, so a base path cannot be told from the rest; use payload format 2.0');
  }
  const names = Array.from(resource.matchAll(VARIABLE), ([, name]) => name as string);
  const values = objectOrEmpty(pathParameters);
  const routed = resource.replace(VARIABLE, (_, name: string) => String(own(values, name)));
  const isFilledIn = names.every((name) => typeof own(values, name) === 'string');
  const rawPath = isFilledIn ? withoutBasePath(sent, routed) : undefined;
  return { method, rawPath: rawPath ?? sent, isUnsure: rawPath === undefined };
}

const VARIABLE = /\{([^{}+]+)\+?\}/g;

/** A load balancer leaves names and values encoded as they were sent, and API Gateway decodes them. */
function joinQuery(parameters: unknown, isEncoded: boolean): string {
  const pairs = Object.entries(objectOrEmpty(parameters)).flatMap(([name, values]) =>
    readTexts(values).map((value): [string, string] => [name, value]),
  );
  return isEncoded ? pairs.map((pair) => pair.join('=')).join('&') : String(new URLSearchParams(pairs));
}

const unknownShape = (): Fault =>
  malformedEvent("it is not that of a function URL, a load balancer, or a REST or HTTP API's proxy integration");
