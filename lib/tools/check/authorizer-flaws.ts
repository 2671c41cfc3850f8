import { REQUEST_IN_CACHE_KEY, RoutePlanner } from '../../config/analysis/route-plan';
import { withDefaults } from '../../config/defaults';
import type { ConfigSource } from '../source/config-source';
import { type LiveApi, type LiveAuthorizer, type LiveRoute, usesAuthorizer } from './live-api';

export type FlawCode = 'unsafe_cache' | 'identity_source' | 'simple_responses' | 'old_payload';
type Flaw = readonly [code: FlawCode, message: string];

/** What is wrong with how one of Keygate's authorizers is set up. */
export function findFlaws(authorizer: LiveAuthorizer, api: LiveApi, source: ConfigSource | undefined): Flaw[] {
  const { id, type, cacheSeconds, identitySources, hasSimpleResponses, payloadVersion } = authorizer;
  const routes = (api.routes ?? []).filter((route) => usesAuthorizer(route, id));
  const flaws: Flaw[] = [];
  if (hasSimpleResponses)
    flaws.push(['simple_responses', 'It expects simple responses, and Keygate answers with a policy.']);
  if (payloadVersion === '1.0' && routes.some(({ path }) => path === '$default')) {
    flaws.push(['old_payload', 'Payload 1.0 does not give Keygate the path of a request to $default.']);
  }
  if (cacheSeconds > 0) {
    const danger = findCacheDanger(authorizer, routes, source);
    if (danger) flaws.push(['unsafe_cache', `It caches answers for ${cacheSeconds} s, ${danger}.`]);
  } else if (type === 'TOKEN') {
    flaws.push(['identity_source', 'A TOKEN authorizer shows Keygate one header, and no address or certificate.']);
  } else if (identitySources.length > 0) {
    flaws.push([
      'identity_source',
      `It has no cache but lists ${identitySources.join(', ')}, so the gateway may refuse requests that the rules allow.`,
    ]);
  }
  return flaws;
}

/** Says why the authorizer's cache is unsafe, if it is. `protect` applies the same test before it caches a route. */
function findCacheDanger(
  { identitySources, cacheSeconds }: LiveAuthorizer,
  routes: readonly LiveRoute[],
  source?: ConfigSource,
): string | undefined {
  const sources = identitySources.map((name) => name.replace(/^\$/, ''));
  const headers = sources.flatMap(
    (name) => /^(?:method\.)?request\.header\.(.+)$/.exec(name)?.[1]?.toLowerCase() ?? [],
  );
  const lacking = [
    ...(headers.length > 0 ? [] : ["the credential's header"]),
    ...REQUEST_IN_CACHE_KEY.filter((name) => !sources.includes(name)),
  ];
  if (lacking.length > 0) return `and its cache key lacks ${lacking.join(', ')}`;
  if (!source) return undefined;

  const settings = withDefaults(source.config);
  if (cacheSeconds > settings.cache.gatewaySeconds) {
    return `longer than the config's cache.gatewaySeconds of ${settings.cache.gatewaySeconds}, so a revocation is late`;
  }
  const planner = new RoutePlanner(settings, source.app?.extensions !== undefined);
  for (const route of routes) {
    const { protection } = planner.plan(route);
    if (protection.kind !== 'cached')
      return `but ${route.name} must not be cached (${protection.kind === 'none' ? 'it is public' : protection.because})`;
    const missing = protection.headers.filter((header) => !headers.includes(header));
    if (missing.length > 0)
      return `and its cache key lacks the header ${missing.join(', ')}, which ${route.name} reads`;
  }
  return undefined;
}
