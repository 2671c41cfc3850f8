import { isObject, isTextList, type JsonObject, own } from '../../base/json';
import { isSameHeader } from '../../base/text';
import type { GatewayRequest } from '../../core/request';
import { malformedEvent, targetInArn, targetInV2 } from './event-target';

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
  readonly pathIsUnsure: boolean;
  readonly sourceIp: string;
  readonly certificatePem?: string;
  readonly requestId?: string;
  readonly receivedAt = Date.now();
  readonly deadline = this.receivedAt + TIME_LIMIT_MS;
  private readonly event: JsonObject;
  private readonly headerNames: readonly string[];
  private readonly multiValueNames: readonly string[];

  /** A TOKEN event does not say which header its value came from, so it stands for each of `tokenHeaders`. */
  constructor(
    event: unknown,
    private readonly tokenHeaders: readonly string[],
  ) {
    if (!isObject(event) || (event.type !== 'REQUEST' && event.type !== 'TOKEN')) {
      throw malformedEvent('its type is not REQUEST or TOKEN');
    }
    const isV2 = event.version === '2.0';
    const context = objectOr(event.requestContext);
    const caller = objectOr(isV2 ? context.http : context.identity);
    const arn = isV2 ? event.routeArn : event.methodArn;
    if (!isMethodArn(arn)) {
      throw malformedEvent('it has no execute-api ARN');
    }

    this.event = event;
    this.headerNames = Object.keys(objectOr(event.headers));
    this.multiValueNames = Object.keys(objectOr(event.multiValueHeaders));
    this.kind = event.type === 'TOKEN' ? 'token' : isV2 || event.version === '1.0' ? 'http' : 'rest';
    this.arn = arn;
    const target = isV2 ? targetInV2(event, caller, context) : targetInArn(arn, event.path);
    this.method = target.method;
    this.rawPath = target.rawPath;
    this.pathIsUnsure = target.isUnsure ?? false;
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
    const all = headerIn(objectOr(event.multiValueHeaders), this.multiValueNames, name);
    const values = all.length > 0 ? all : headerIn(objectOr(event.headers), this.headerNames, name);
    return kind === 'http' && name !== 'cookie' ? unjoined(values) : values;
  }

  queryValues(name: string): readonly string[] {
    const { multiValueQueryStringParameters: all, queryStringParameters: last } = this.event;
    const values = texts(own(objectOr(all), name) ?? own(objectOr(last), name));
    return this.kind === 'http' ? unjoined(values) : values;
  }
}

export const isMethodArn = (arn: unknown): arn is string =>
  typeof arn === 'string' && arn.startsWith('arn:') && arn.includes(':execute-api:');

function headerIn(headers: JsonObject, names: readonly string[], name: string): readonly string[] {
  let values = NO_VALUES;
  for (const key of names) {
    if (!isSameHeader(key, name)) continue;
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
  throw malformedEvent('a header or parameter is no text');
}

const objectOr = (value: unknown): JsonObject => (isObject(value) ? value : NOTHING);
const textOr = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
