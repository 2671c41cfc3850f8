import { Fault } from '../../base/errors';
import { isObject, isTextList, type JsonObject } from '../../base/json';
import { readPath, splitPath } from '../../core/path/request-path';
import type { GatewayRequest } from '../../core/request';

/** Leaves half a second of the promised three for a cold start and the answer. */
const TIME_LIMIT_MS = 2500;
const NOTHING: JsonObject = {};
const NO_VALUES: readonly string[] = [];

/** An authorizer event of any kind: REST REQUEST or TOKEN, HTTP API 1.0 or 2.0, or WebSocket `$connect`. */
export class GatewayEvent implements GatewayRequest {
  readonly kind: 'rest' | 'token' | 'http';
  readonly arn: string;
  readonly method: string;
  readonly rawPath: string;
  readonly sourceIp: string;
  readonly certificatePem?: string;
  readonly requestId?: string;
  readonly receivedAt = Date.now();
  readonly deadline = this.receivedAt + TIME_LIMIT_MS;
  private readonly event: JsonObject;

  /** A TOKEN event does not say which header its value came from, so it stands for each of `tokenHeaders`. */
  constructor(
    event: unknown,
    private readonly tokenHeaders: readonly string[],
  ) {
    if (!isObject(event) || (event.type !== 'REQUEST' && event.type !== 'TOKEN')) {
      throw malformed('its type is not REQUEST or TOKEN');
    }
    const isV2 = event.version === '2.0';
    const context = objectOr(event.requestContext);
    const caller = objectOr(isV2 ? context.http : context.identity);
    const arn = isV2 ? event.routeArn : event.methodArn;
    if (typeof arn !== 'string' || !arn.startsWith('arn:') || !arn.includes(':execute-api:')) {
      throw malformed('it has no execute-api ARN');
    }

    this.event = event;
    this.kind = event.type === 'TOKEN' ? 'token' : isV2 || event.version === '1.0' ? 'http' : 'rest';
    this.arn = arn;
    [this.method, this.rawPath] = isV2 ? targetInV2(event, caller, context) : targetInArn(arn, event.path);
    this.sourceIp = textOr(caller.sourceIp) ?? '';
    this.certificatePem = textOr(objectOr((isV2 ? objectOr(context.authentication) : caller).clientCert).clientCertPem);
    this.requestId = textOr(context.requestId);
  }

  /** Whether an HTTP API's authorizer has identity sources, as a cached one must. */
  get hasIdentitySources(): boolean {
    const { identitySource } = this.event;
    return (typeof identitySource === 'string' || Array.isArray(identitySource)) && identitySource.length > 0;
  }

  headerValues(name: string): readonly string[] {
    const { event, kind } = this;
    if (kind === 'token') return this.tokenHeaders.includes(name) ? texts(event.authorizationToken) : NO_VALUES;
    if (name === 'cookie' && isTextList(event.cookies) && event.cookies.length > 0) return [event.cookies.join('; ')];
    const all = headerIn(event.multiValueHeaders, name);
    const values = all.length > 0 ? all : headerIn(event.headers, name);
    return kind === 'http' && name !== 'cookie' ? unjoined(values) : values;
  }

  queryValues(name: string): readonly string[] {
    const { multiValueQueryStringParameters: all, queryStringParameters: last } = this.event;
    const found = [all, last].map(objectOr).find((parameters) => Object.hasOwn(parameters, name));
    const values = texts(found?.[name]);
    return this.kind === 'http' ? unjoined(values) : values;
  }
}

/** The ARN holds the only path that is free of both stage and base path. */
function targetInArn(arn: string, sent: unknown): [method: string, path: string] {
  const stageEnd = arn.indexOf('/', arn.indexOf('/') + 1);
  const methodEnd = arn.indexOf('/', stageEnd + 1);
  const method = methodEnd < 0 ? arn.slice(stageEnd + 1) : arn.slice(stageEnd + 1, methodEnd);
  if (method === '$connect') return ['GET', '/$connect'];
  if (method === '$default') throw malformed("the $default route's ARN names no path; use payload format 2.0");
  if (stageEnd < 0 || !/^[A-Z]+$/.test(method)) throw malformed('its ARN names no method');
  const path = methodEnd < 0 ? '/' : arn.slice(methodEnd);
  return [method, sent === path || typeof sent !== 'string' ? path : spelledAsSent(path, sent)];
}

/** Whether AWS decodes or normalises the ARN's path is unknown. The event's is as sent, but may start with a base path. */
function spelledAsSent(arnPath: string, sent: string): string {
  if (readPath(sent).ambiguous) return sent;
  if (!sent.includes('%')) return arnPath;
  const parts = splitPath(sent);
  return `/${parts.slice(Math.max(0, parts.length - splitPath(arnPath).length)).join('/')}`;
}

/** Not from the ARN: what that holds on the `$default` route is unknown. */
function targetInV2(
  { rawPath }: JsonObject,
  { method }: JsonObject,
  { stage }: JsonObject,
): [method: string, path: string] {
  if (typeof rawPath !== 'string' || typeof method !== 'string' || typeof stage !== 'string') {
    throw malformed('it lacks a path, method or stage');
  }
  const hasStage = stage !== '$default' && `${rawPath}/`.startsWith(`/${stage}/`);
  return [method.toUpperCase(), hasStage ? rawPath.slice(stage.length + 1) || '/' : rawPath];
}

function headerIn(headers: unknown, name: string): readonly string[] {
  let values = NO_VALUES;
  if (!isObject(headers)) return values;
  for (const key of Object.keys(headers)) {
    if (key.length !== name.length || (key !== name && key.toLowerCase() !== name)) continue;
    values = values.length === 0 ? texts(headers[key]) : [...values, ...texts(headers[key])];
  }
  return values;
}

/** HTTP APIs join repeated values with commas. */
const unjoined = (values: readonly string[]): readonly string[] =>
  values.some((value) => value.includes(',')) ? values.join().split(',') : values;

function texts(value: unknown): readonly string[] {
  if (typeof value === 'string') return [value];
  if (value === undefined || value === null) return NO_VALUES;
  if (isTextList(value)) return value;
  throw malformed('a header or parameter is no text');
}

const objectOr = (value: unknown): JsonObject => (isObject(value) ? value : NOTHING);
const textOr = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
const malformed = (problem: string): Fault =>
  new Fault('malformed_event', `This is no API Gateway authorizer event: ${problem}`);
