import { placeOf } from '../../../config/credential-places';
import type { Settings } from '../../../config/defaults';
import {
  bearerChallenge,
  buildResourceMetadata,
  listWellKnownPaths,
  metadataUrlOf,
  WELL_KNOWN,
} from '../../../config/protected-resource';
import { challenges } from '../../../config/refusal-responses';
import type { ProtectedResourceConfig } from '../../../config/types';
import { ABSENT } from '../../../core/authentication';
import type { Refusal } from '../../../core/decision';
import type { GatewayRequest } from '../../../core/request';
import type { Rule } from '../../../core/rules';
import { readCredential } from '../../../runtime/authenticators/credential';
import type { HttpDecision } from '../http-decision';
import { chooseScopes, type SentToken } from './scopes';

/** MCP clients in browsers add a header of their own when they fetch the metadata, so they send a preflight. */
const CORS_HEADERS = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'GET',
  'access-control-allow-headers': '*',
};

/** Tells an OAuth client where to sign in (RFC 9728's metadata), and what its token lacks (RFC 6750's challenge). */
export class Discovery {
  private readonly paths: ReadonlySet<string>;
  private readonly metadata: string;

  constructor(
    private readonly settings: Settings,
    private readonly resource: ProtectedResourceConfig,
  ) {
    const moved = new URL(metadataUrlOf(resource)).pathname;
    const afterStage = moved.slice(Math.max(0, moved.indexOf(WELL_KNOWN)));
    // A metadataUrl on another origin belongs to another server, and the same path here may be one of the app's.
    const others = moved.includes(WELL_KNOWN) || isSameOrigin(resource) ? [moved, afterStage] : [];
    this.paths = new Set([...listWellKnownPaths(resource), ...others]);
    this.metadata = JSON.stringify(buildResourceMetadata(settings, resource));
  }

  /** Returns the response to a request for the metadata, or undefined for any other request. */
  serveMetadata({ method, rawPath }: GatewayRequest): HttpDecision | undefined {
    if (!this.paths.has(rawPath.replace(/\/$/, ''))) return undefined;
    if (method === 'OPTIONS') return { refusal: { status: 204, body: '' }, headers: CORS_HEADERS };
    const headers = { ...CORS_HEADERS, 'content-type': 'application/json', 'cache-control': 'public, max-age=300' };
    return method === 'GET' || method === 'HEAD'
      ? { refusal: { status: 200, body: this.metadata }, headers }
      : undefined;
  }

  /** Builds `WWW-Authenticate` for a caller who sent a token. Undefined means that the usual headers will do. */
  buildChallenge({ status, reason, rule, keyId }: Refusal, request: GatewayRequest): string | undefined {
    const sentToken = rule?.authenticators.some((name) => {
      const config = this.settings.authenticators[name];
      const place = config && placeOf(config);
      const isToken = config?.type !== 'apiKey' || place?.scheme?.toLowerCase() === 'bearer';
      return place && isToken && readCredential(place, request) !== ABSENT;
    });
    if (!rule || !sentToken) return undefined;
    // Under allOf the token may be good and the other credential missing, so do not call the token invalid.
    if (status === 401) return reason === 'missing_credential' ? undefined : challenges(this.settings, 'invalid_token');
    // Signing in again cannot give an API key more authorities, so do not ask its caller for scopes.
    if (reason !== 'missing_authority' || (keyId && !rule.needsAll)) return undefined;
    const scopes = chooseScopes(rule, this.findTokens(rule, request), this.settings.roles, this.resource);
    return scopes.length > 0 ? bearerChallenge(this.resource, 'insufficient_scope', scopes) : undefined;
  }

  private findTokens({ authenticators }: Rule, request: GatewayRequest): SentToken[] {
    return authenticators.flatMap((name) => {
      const config = this.settings.authenticators[name];
      if (config?.type !== 'jwt' && config?.type !== 'introspection') return [];
      const place = placeOf(config);
      const text = place && readCredential(place, request);
      return typeof text === 'string' ? [{ text, config }] : [];
    });
  }
}

const isSameOrigin = (resource: ProtectedResourceConfig): boolean =>
  new URL(metadataUrlOf(resource)).origin === new URL(resource.url).origin;
