// Builds the OAuth protected resource metadata (RFC 9728), and the Bearer challenge (RFC 6750) that points to it.

import { KeygateError } from '../base/errors';
import { QUOTABLE } from '../base/text';
import { listOf, type Settings } from './defaults';
import type { ProtectedResourceConfig } from './types';

export const WELL_KNOWN = '/.well-known/oauth-protected-resource';

/** `new URL()` cannot be used, since part of the URL may be a placeholder that is filled in at deploy time. */
export const URL_PARTS = /^(https?:\/\/[^/?]+)([^?]*?)\/?(\?.*)?$/;

/**
 * Lists the well-known path, both alone and followed by the resource's own path. `new URL()` cannot be used, since part
 * of the URL may be known only at deploy time.
 */
export const listWellKnownPaths = ({ url }: ProtectedResourceConfig): string[] => [
  ...new Set([WELL_KNOWN, WELL_KNOWN + (URL_PARTS.exec(url)?.[2] ?? '')]),
];

export const metadataUrlOf = ({ url, metadataUrl }: ProtectedResourceConfig): string =>
  metadataUrl ?? url.replace(URL_PARTS, `$1${WELL_KNOWN}$2$3`);

export function buildResourceMetadata(settings: Settings, resource: ProtectedResourceConfig): object {
  const servers = resource.authorizationServers ?? listIssuers(settings);
  return {
    resource: resource.url,
    authorization_servers: servers.length > 0 ? servers : undefined,
    scopes_supported: resource.scopes,
    bearer_methods_supported: ['header'],
  };
}

/**
 * Lists the authenticators' issuers. An introspection URL does not show its issuer, and may be a private address, so
 * such an authenticator counts only if it requires an `iss` claim.
 */
function listIssuers({ authenticators }: Settings): string[] {
  const issuers = Object.values(authenticators).flatMap((one) => {
    if (one.type === 'jwt') return listOf(one.issuer);
    return one.type === 'introspection' && typeof one.claims?.iss === 'string' ? one.claims.iss : [];
  });
  return [...new Set(issuers)];
}

export const NO_AUTHORIZATION_SERVER =
  "The metadata names no authorization server, so clients cannot find where to sign in. Set protectedResource.authorizationServers to your provider's issuer URL.";

/**
 * Whether a config with introspection leaves the metadata with nowhere to sign in. Clients that have a token still work,
 * so this is only a warning.
 */
export const lacksAuthorizationServer = (settings: Settings): boolean =>
  settings.protectedResource !== undefined &&
  settings.protectedResource.authorizationServers === undefined &&
  Object.values(settings.authenticators).some(({ type }) => type === 'introspection') &&
  listIssuers(settings).length === 0;

export function bearerChallenge(resource: ProtectedResourceConfig, error?: string, scopes = resource.scopes): string {
  // A rule's authority can be any text, so leave out those that would break the header's quoting.
  const scope = scopes?.filter((one) => QUOTABLE.test(one)).join(' ');
  const parameters = Object.entries({ error, resource_metadata: metadataUrlOf(resource), scope });
  return `Bearer ${parameters.flatMap(([name, value]) => (value ? `${name}="${value}"` : [])).join(', ')}`;
}

/**
 * Throws if the config has `mcp`. An authorizer sees no body, so every call would get the rule for `mcp.path` itself.
 */
export function refuseMcp({ mcp }: Pick<Settings, 'mcp'>): void {
  if (!mcp) return;
  throw new KeygateError(
    'invalid_config',
    "An authorizer sees no body, so it cannot tell MCP's tools apart. Use the guard (createGuard, or keygate dev --guard), or remove mcp.",
  );
}
