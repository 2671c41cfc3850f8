import { placeOf } from './credential-places';
import { corsOrigins, type Settings } from './defaults';
import { bearerChallenge } from './protected-resource';
import type { ResponseConfig } from './types';

export const REASON_VARIABLE = '$context.authorizer.reason';

export type RefusalResponses = Record<'unauthorized' | 'forbidden' | 'fault', Required<ResponseConfig>>;

export const ALLOW_ORIGIN = 'Access-Control-Allow-Origin';

/** With several origins, `Access-Control-Allow-Origin` depends on the request, so the fixed responses leave it out. */
export const hasSeveralOrigins = (settings: Settings): boolean => corsOrigins(settings).length > 1;

/** Builds the 401, 403 and 500 responses, which a REST API's gateway responses and the guard both send. */
export function refusalResponses(settings: Settings, exposed = 'WWW-Authenticate, Retry-After'): RefusalResponses {
  const { cors, responses } = settings;
  const corsHeaders: Record<string, string> = cors
    ? {
        ...(hasSeveralOrigins(settings) ? { Vary: 'Origin' } : { [ALLOW_ORIGIN]: corsOrigins(settings).join() }),
        'Access-Control-Expose-Headers': exposed,
        ...(cors.allowCredentials && { 'Access-Control-Allow-Credentials': 'true' }),
      }
    : {};
  const response = (status: number, body: object, headers: Record<string, string>, custom: ResponseConfig = {}) => ({
    status: custom.status ?? status,
    body: custom.body ?? JSON.stringify(body),
    headers: mergeHeaders(corsHeaders, headers, custom.headers ?? {}),
  });
  return {
    unauthorized: response(
      401,
      { message: 'Unauthorized' },
      { 'WWW-Authenticate': challenges(settings) },
      responses?.unauthorized,
    ),
    forbidden: response(403, { message: 'Forbidden', reason: REASON_VARIABLE }, {}, responses?.forbidden),
    fault: response(500, { message: 'Internal server error' }, {}),
  };
}

/** Merges sets of headers. A later header replaces an earlier one, whatever the case of their names. */
export function mergeHeaders(...all: readonly Readonly<Record<string, string>>[]): Record<string, string> {
  const entries = all.flatMap((headers) => Object.entries(headers));
  return Object.fromEntries(new Map(entries.map((entry) => [entry[0].toLowerCase(), entry])).values());
}

/**
 * Builds `WWW-Authenticate`. Pass `error` if a token was sent and rejected. The protected resource's challenge comes
 * first, since MCP clients read no other.
 */
export function challenges({ authenticators, protectedResource }: Settings, error?: string): string {
  const all = Object.values(authenticators).flatMap((config) => {
    const place = placeOf(config);
    if (!place) return [];
    if (place.header === 'authorization' && place.scheme) return `${place.scheme} realm="api"`;
    return `${place.scheme ?? (config.type === 'apiKey' ? 'ApiKey' : 'Token')} realm="api", header="${place.header}"`;
  });
  const others = all.filter((one) => !/^Bearer realm="api"$/i.test(one));
  const listed = protectedResource ? [bearerChallenge(protectedResource, error), ...others] : all;
  return [...new Set(listed)].join(', ') || 'Keygate realm="api"';
}
