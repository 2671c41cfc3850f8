import { Fault } from '../../base/errors';
import { isObject, isTextList, type JsonObject, own } from '../../base/json';
import { isSameHeader } from '../../base/text';

const EMPTY_OBJECT: JsonObject = {};
export const NO_VALUES: readonly string[] = [];

/** The headers and the query of an event, in whichever shape API Gateway, a function URL or a load balancer sends them. */
export class EventFields {
  private readonly headerNames: readonly string[];
  private readonly multiValueNames: readonly string[];

  /** `areJoined` is true for events that join the values of a repeated header or parameter with commas. */
  constructor(
    private readonly event: JsonObject,
    private readonly areJoined: boolean,
  ) {
    this.headerNames = Object.keys(objectOrEmpty(event.headers));
    this.multiValueNames = Object.keys(objectOrEmpty(event.multiValueHeaders));
  }

  headerValues(name: string): readonly string[] {
    const { event } = this;
    if (name === 'cookie' && isTextList(event.cookies) && event.cookies.length > 0) return [event.cookies.join('; ')];
    const all = readHeader(objectOrEmpty(event.multiValueHeaders), this.multiValueNames, name);
    const values = all.length > 0 ? all : readHeader(objectOrEmpty(event.headers), this.headerNames, name);
    return this.areJoined && name !== 'cookie' ? splitAtCommas(values) : values;
  }

  queryValues(name: string): readonly string[] {
    const { multiValueQueryStringParameters: all, queryStringParameters: last } = this.event;
    const values = readTexts(own(objectOrEmpty(all), name) ?? own(objectOrEmpty(last), name));
    return this.areJoined ? splitAtCommas(values) : values;
  }
}

/** Reads the caller's address and certificate, and the request id, from an API Gateway or function URL event. */
export function readConnection({ version, requestContext }: JsonObject) {
  const context = objectOrEmpty(requestContext);
  const isV2 = version === '2.0';
  const caller = objectOrEmpty(isV2 ? context.http : context.identity);
  return {
    sourceIp: textOrUndefined(caller.sourceIp) ?? '',
    certificatePem: textOrUndefined(
      objectOrEmpty((isV2 ? objectOrEmpty(context.authentication) : caller).clientCert).clientCertPem,
    ),
    requestId: textOrUndefined(context.requestId),
  };
}

function readHeader(headers: JsonObject, names: readonly string[], name: string): readonly string[] {
  let values = NO_VALUES;
  for (const key of names) {
    if (!isSameHeader(key, name)) continue;
    values = values.length === 0 ? readTexts(headers[key]) : [...values, ...readTexts(headers[key])];
  }
  return values;
}

export const splitAtCommas = (values: readonly string[]): readonly string[] =>
  values.some((value) => value.includes(',')) ? values.join().split(',') : values;

export function readTexts(value: unknown): readonly string[] {
  if (typeof value === 'string') return [value];
  if (value === undefined || value === null) return NO_VALUES;
  if (isTextList(value)) return value;
  throw malformedEvent('a header or parameter is no text');
}

export const objectOrEmpty = (value: unknown): JsonObject => (isObject(value) ? value : EMPTY_OBJECT);
const textOrUndefined = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

export const malformedEvent = (problem: string): Fault =>
  new Fault('malformed_event', `The event cannot be read: ${problem}`);
