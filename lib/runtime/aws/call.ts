// A small AWS client. The Lambda makes only five kinds of call, and loading the SDK would triple its cold start.
import { Fault } from '../../base/errors';
import { isObject, type JsonObject, parseJson } from '../../base/json';
import { hasControlCharacter } from '../../base/text';
import { Connections } from './connections';
import { regionFromEnvironment, resolveEndpoint, SERVICES, type Service } from './endpoint';
import { type HttpReply, send } from './http';
import { type Credentials, signedHeaders } from './sign';

/** Where to call, and as whom. */
export interface AwsTarget {
  readonly region: string;
  readonly credentials: Credentials;
  readonly endpoint?: string;
}

export interface CallOptions {
  readonly deadline: number;
  readonly attempts?: number;
  /** Called for each attempt that failed but that AWS may still have carried out. */
  readonly onUncertain?: () => void;
  /** Overrides the region, for a resource whose ARN names one. */
  readonly region?: string;
}

export type AwsCall = (
  service: Service,
  operation: string,
  input: JsonObject,
  options: CallOptions,
) => Promise<JsonObject>;

export const CONDITION_FAILED = 'condition_failed';

export class ConditionFailed extends Fault {
  /** `item` is there if the call asked for `ReturnValuesOnConditionCheckFailure`, and the item exists. */
  constructor(
    message: string,
    readonly item?: unknown,
  ) {
    super(CONDITION_FAILED, message);
  }
}

const RETRYABLE =
  /Throttl|ThroughputExceeded|RequestLimitExceeded|TooManyRequests|(ReplicatedWrite|Transaction)Conflict/;

export type TargetFinder = (service: Service, deadline: number) => AwsTarget | Promise<AwsTarget>;

export function createAwsCall(findTarget: TargetFinder = targetFromEnvironment): AwsCall {
  const urls = new Map<string, URL>();
  return async (service, operation, input, { deadline, attempts = 3, region: ownRegion, onUncertain }) => {
    const target = await findTarget(service, deadline);
    const region = ownRegion ?? target.region;
    const { title, json, target: prefix } = SERVICES[service];
    const endpoint = target.endpoint ?? resolveEndpoint(service, region);
    const url = urls.get(endpoint) ?? new URL(endpoint);
    urls.set(endpoint, url);
    const { opening } = Connections.to(url);
    if (opening) await opening;
    const body = JSON.stringify(input);
    const unsigned = { 'content-type': `application/x-amz-json-${json}`, 'x-amz-target': `${prefix}.${operation}` };
    const headers = signedHeaders({ service, region, url, headers: unsigned, body }, target.credentials, Date.now());
    // Node would refuse such headers too, but its error would not say where they came from.
    if (hasControlCharacter(`${headers.authorization}${target.credentials.sessionToken}`)) {
      throw new Fault('misconfigured', 'The AWS region or credentials hold a control character; remove it');
    }

    const reply = await send({ peer: title, url, headers, body, deadline, attempts, isTransient, onUncertain });
    if (reply.status !== 200) {
      const type = readErrorType(reply);
      const message = `${title} answered ${operation} with ${reply.status} ${type}`.trim();
      if (type !== 'ConditionalCheckFailedException') throw new Fault('aws_error', message);
      throw new ConditionFailed(message, (parseJson(reply.body) as JsonObject | undefined)?.Item);
    }
    const output = parseJson(reply.body);
    if (!isObject(output)) {
      onUncertain?.();
      throw new Fault('bad_reply', `${title} answered ${operation} with something other than JSON`);
    }
    return output;
  };
}

export function credentialsFromEnvironment(): Credentials | undefined {
  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  } = process.env;
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined;
}

function targetFromEnvironment(): AwsTarget {
  const [region, credentials] = [regionFromEnvironment(), credentialsFromEnvironment()];
  if (region && credentials) return { region, credentials };
  throw new Fault('misconfigured', 'Set AWS_REGION, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, as Lambda does');
}

const isTransient = (reply: HttpReply): boolean =>
  reply.status >= 500 || reply.status === 429 || (reply.status >= 400 && RETRYABLE.test(readErrorType(reply)));

/** Only the error's type is kept, since the message of a signature error quotes the session token. */
const readErrorType = ({ body }: HttpReply): string =>
  /"__type"\s*:\s*"(?:[\w.]*#)?([A-Za-z]{1,64})"/.exec(body)?.[1] ?? '';
