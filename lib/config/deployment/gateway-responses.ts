import { isObject, isTextMap } from '../../base/json';
import { hasPlans, type Settings } from '../defaults';
import { ALLOW_ORIGIN, hasSeveralOrigins, mergeHeaders, refusalResponses } from '../refusal-responses';
import type { ResponseConfig } from '../types';

const HEADER = 'gatewayresponse.header.';

/** A REST API's answer to one kind of refusal. */
export interface GatewayResponse {
  readonly responseType: string;
  readonly statusCode: string;
  readonly responseParameters: Record<string, string>;
  readonly responseTemplates: Record<string, string>;
}

/** A response that the user has made, as a resource or in an OpenAPI document. */
export interface OwnResponse {
  readonly responseType: string;
  readonly responseParameters?: unknown;
  readonly responseTemplates?: unknown;
}

/** The gateway responses that the config asks for. */
export function gatewayResponses(settings: Settings, existing: readonly OwnResponse[]): GatewayResponse[] {
  const { unauthorized, forbidden, fault } = refusalResponses(settings);
  // A gateway response cannot choose among origins. It can only copy the request's.
  const origin: Record<string, string> = hasSeveralOrigins(settings)
    ? { [HEADER + ALLOW_ORIGIN]: 'method.request.header.Origin' }
    : {};

  function response(
    responseType: string,
    ours: Required<ResponseConfig>,
    custom?: ResponseConfig,
    mapped = {},
  ): GatewayResponse {
    // A response for one type replaces the API's default response whole, so copy the default's headers, such as CORS.
    const inherited = existing.find((other) => other.responseType === (ours === fault ? 'DEFAULT_5XX' : 'DEFAULT_4XX'));
    const literals = Object.fromEntries(
      Object.entries(ours.headers).map(([name, value]) => [HEADER + name, `'${value}'`]),
    );
    return {
      responseType,
      statusCode: String(ours.status),
      responseParameters: mergeHeaders(
        isTextMap(inherited?.responseParameters) ? inherited.responseParameters : {},
        origin,
        mapped,
        literals,
      ),
      responseTemplates:
        custom?.body === undefined && isObject(inherited?.responseTemplates)
          ? (inherited.responseTemplates as GatewayResponse['responseTemplates'])
          : { 'application/json': ours.body },
    };
  }

  const retryAfter = hasPlans(settings) ? { [`${HEADER}Retry-After`]: 'context.authorizer.retryAfter' } : {};
  // Set both types, since AWS does not say which kind of fault gets which.
  const faultTypes = settings.cors ? ['AUTHORIZER_FAILURE', 'AUTHORIZER_CONFIGURATION_ERROR'] : [];
  return [
    response('UNAUTHORIZED', unauthorized, settings.responses?.unauthorized),
    response('ACCESS_DENIED', forbidden, settings.responses?.forbidden, retryAfter),
    ...faultTypes.map((type) => response(type, fault)),
  ];
}
