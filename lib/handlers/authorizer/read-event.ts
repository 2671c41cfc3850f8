import { isObject, type JsonObject } from '../../base/json';
import { type GatewayRequest, TIME_LIMIT_MS } from '../../core/request';
import { EventFields, malformedEvent, NO_VALUES, readConnection, readTexts } from '../events/fields';
import { readArnTarget, readV2Target } from '../events/target';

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
  private readonly fields: EventFields;

  /** A TOKEN event does not say which header its value came from, so it stands for each of `tokenHeaders`. */
  constructor(
    event: unknown,
    private readonly tokenHeaders: readonly string[],
  ) {
    if (!isObject(event) || (event.type !== 'REQUEST' && event.type !== 'TOKEN')) {
      throw malformedEvent("its type is not REQUEST or TOKEN, as an API Gateway authorizer event's is");
    }
    const isV2 = event.version === '2.0';
    const arn = isV2 ? event.routeArn : event.methodArn;
    if (!isMethodArn(arn)) throw malformedEvent('it has no execute-api ARN');

    this.event = event;
    this.kind = event.type === 'TOKEN' ? 'token' : isV2 || event.version === '1.0' ? 'http' : 'rest';
    this.arn = arn;
    this.fields = new EventFields(event, this.kind === 'http');
    const target = isV2 ? readV2Target(event) : readArnTarget(arn, event.path);
    this.method = target.method;
    this.rawPath = target.rawPath;
    this.pathIsUnsure = target.isUnsure ?? false;
    const connection = readConnection(event);
    this.sourceIp = connection.sourceIp;
    this.certificatePem = connection.certificatePem;
    this.requestId = connection.requestId;
  }

  /** Whether an HTTP API's authorizer has identity sources, as a cached one must. */
  get hasIdentitySources(): boolean {
    const { identitySource } = this.event;
    return (typeof identitySource === 'string' || Array.isArray(identitySource)) && identitySource.length > 0;
  }

  headerValues(name: string): readonly string[] {
    if (this.kind !== 'token') return this.fields.headerValues(name);
    return this.tokenHeaders.includes(name) ? readTexts(this.event.authorizationToken) : NO_VALUES;
  }

  queryValues(name: string): readonly string[] {
    return this.fields.queryValues(name);
  }
}

export const isMethodArn = (arn: unknown): arn is string =>
  typeof arn === 'string' && arn.startsWith('arn:') && arn.includes(':execute-api:');
