// Builds the events that API Gateway sends to an authorizer.
import { randomUUID } from 'node:crypto';
import type {
  APIGatewayRequestAuthorizerEvent,
  APIGatewayRequestAuthorizerEventV2,
  APIGatewayTokenAuthorizerEvent,
} from 'aws-lambda';

export interface RequestOptions {
  /** @default 'GET' */
  readonly method?: string;
  /**
   * The path as the client sent it, with any query string and without the stage.
   * @default '/'
   */
  readonly path?: string;
  /** The request's headers. A list of values repeats the header. */
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  /** @default '192.0.2.1' */
  readonly sourceIp?: string;
  /** The PEM of a client certificate that the gateway has verified. */
  readonly certificatePem?: string;
  /** @default - 'prod', or '$default' for an HTTP API */
  readonly stage?: string;
}

const ACCOUNT = '123456789012';
const API_ID = 'a1b2c3d4e5';

/**
 * Builds the event that a REST API sends to a REQUEST authorizer.
 *
 * @example
 * ```ts
 * const request = restEvent({ method: 'POST', path: '/orders', headers: { 'x-api-key': key } });
 * const { status } = await outcomeOf(keygate.authorizer, request);
 * ```
 */
export function restEvent(options: RequestOptions = {}): APIGatewayRequestAuthorizerEvent {
  const { method, path, stage, headers, query, sourceIp, clientCert, context } = parseRequestOptions(options, 'prod');
  const resource = path === '/' ? '/' : '/{proxy+}';
  return {
    type: 'REQUEST',
    methodArn: formatArn(stage, method + path),
    resource,
    path,
    httpMethod: method,
    ...buildRestMaps(headers, query),
    pathParameters: path === '/' ? {} : { proxy: path.slice(1) },
    stageVariables: {},
    requestContext: {
      ...context,
      protocol: 'HTTP/1.1',
      httpMethod: method,
      path: `/${stage}${path}`,
      resourceId: 'r1s2t3',
      resourcePath: resource,
      requestTimeEpoch: Date.now(),
      identity: { sourceIp, clientCert },
    },
  } as APIGatewayRequestAuthorizerEvent;
}

/**
 * Builds the event that an HTTP API sends to an authorizer, in payload format 2.0.
 *
 * @example
 * ```ts
 * const request = httpEvent({ path: '/orders?page=2', headers: { authorization: `Bearer ${token}` } });
 * const { status } = await outcomeOf(keygate.authorizer, request);
 * ```
 */
export function httpEvent(options: RequestOptions = {}): APIGatewayRequestAuthorizerEventV2 {
  const { method, path, stage, headers, query, rawQuery, sourceIp, clientCert, context } = parseRequestOptions(
    options,
    '$default',
  );
  const rawPath = stage === '$default' ? path : `/${stage}${path}`;
  const routeKey = 'ANY /{proxy+}';
  const lowered = headers.map(([name, value]): Pair => [name.toLowerCase(), value]);
  return {
    version: '2.0',
    type: 'REQUEST',
    routeArn: formatArn(stage, method + path),
    identitySource: [],
    routeKey,
    rawPath,
    rawQueryString: rawQuery,
    cookies: lowered.flatMap(([name, value]) => (name === 'cookie' ? value.split(/; */) : [])),
    headers: groupByName(
      lowered.filter(([name]) => name !== 'cookie'),
      (values) => values.join(),
    ),
    ...(rawQuery && { queryStringParameters: groupByName(query, (values) => values.join()) }),
    requestContext: {
      ...context,
      routeKey,
      http: { method, path: rawPath, protocol: 'HTTP/1.1', sourceIp, userAgent: '' },
      ...(clientCert && { authentication: { clientCert } }),
      timeEpoch: Date.now(),
    },
  } as unknown as APIGatewayRequestAuthorizerEventV2;
}

/**
 * Builds the event that a REST API sends to a TOKEN authorizer. `token` is the whole value of the header.
 *
 * @example
 * ```ts
 * const request = tokenEvent(`Bearer ${token}`, { path: '/orders' });
 * const { status } = await outcomeOf(keygate.authorizer, request);
 * ```
 */
export function tokenEvent(
  token: string,
  options: Pick<RequestOptions, 'method' | 'path' | 'stage'> = {},
): APIGatewayTokenAuthorizerEvent {
  const { method, path, stage } = parseRequestOptions(options, 'prod');
  return { type: 'TOKEN', authorizationToken: token, methodArn: formatArn(stage, method + path) };
}

/**
 * Builds the event that a WebSocket API sends to the authorizer of `$connect`. Only the query string of `path` is used.
 *
 * @example
 * ```ts
 * const request = webSocketEvent({ headers: { 'x-api-key': key } });
 * const { status } = await outcomeOf(keygate.authorizer, request);
 * ```
 */
export function webSocketEvent(options: Omit<RequestOptions, 'method' | 'certificatePem'> = {}) {
  const { stage, headers, query, sourceIp, context } = parseRequestOptions(options, 'prod');
  return {
    type: 'REQUEST' as const,
    methodArn: formatArn(stage, '$connect'),
    ...buildRestMaps(headers, query),
    stageVariables: {},
    requestContext: {
      ...context,
      routeKey: '$connect',
      eventType: 'CONNECT',
      connectionId: 'c1d2e3f4',
      identity: { sourceIp },
    },
  };
}

type Pair = readonly [name: string, value: string];

function parseRequestOptions(options: RequestOptions, defaultStage: string) {
  const {
    method = 'GET',
    path: target = '/',
    headers = {},
    sourceIp = '192.0.2.1',
    certificatePem,
    stage = defaultStage,
  } = options;
  if (!target.startsWith('/')) throw new TypeError('path must start with "/"');
  const [path = '/', rawQuery = ''] = target.split(/\?(.*)/s);
  return {
    method: method.toUpperCase(),
    path,
    stage,
    sourceIp,
    rawQuery,
    query: [...new URLSearchParams(rawQuery)],
    headers: Object.entries(headers).flatMap(([name, values]) => [values].flat().map((value): Pair => [name, value])),
    clientCert: certificatePem ? { clientCertPem: certificatePem } : undefined,
    context: {
      accountId: ACCOUNT,
      apiId: API_ID,
      domainName: `${API_ID}.execute-api.us-east-1.amazonaws.com`,
      stage,
      requestId: randomUUID(),
    },
  };
}

const formatArn = (stage: string, tail: string): string =>
  `arn:aws:execute-api:us-east-1:${ACCOUNT}:${API_ID}/${stage}/${tail}`;

function buildRestMaps(headers: readonly Pair[], query: readonly Pair[]) {
  return {
    headers: Object.fromEntries(headers),
    multiValueHeaders: groupByName(headers, (values) => values),
    queryStringParameters: Object.fromEntries(query),
    multiValueQueryStringParameters: groupByName(query, (values) => values),
  };
}

export function groupByName<T>(pairs: readonly Pair[], combine: (values: string[]) => T): Record<string, T> {
  const groups = new Map<string, string[]>();
  for (const [name, value] of pairs) groups.set(name, [...(groups.get(name) ?? []), value]);
  return Object.fromEntries([...groups].map(([name, values]) => [name, combine(values)]));
}
