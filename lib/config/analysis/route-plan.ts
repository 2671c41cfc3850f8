import { foldCase, splitPath } from '../../core/path/request-path';
import { ANY_SEGMENT, buildSegment } from '../../core/path/segment';
import { appliesTo, type Rule } from '../../core/rules';
import { compileRules } from '../compile-rules';
import { placeOf } from '../credential-places';
import { hasPlans, ownerAuthenticators, readsTable, type Settings } from '../defaults';
import { type AuthenticatorConfig, HTTP_METHODS } from '../types';
import { findReach, isAllPublic, type Paths, type Reach } from './coverage';

/** A route in API Gateway's terms: the method may be `ANY`, and the path `/a/{id}/{proxy+}` or `$default`. */
export interface Route {
  readonly method: string;
  readonly path: string;
}

export type Protection =
  | { readonly kind: 'none' }
  | { readonly kind: 'cached'; readonly headers: readonly string[] }
  | { readonly kind: 'uncached'; readonly because: string };

export interface RoutePlan extends Reach {
  readonly protection: Protection;
}

/** The parts of a request, besides its credential, that a cached result depends on, named as identity sources. */
export const REQUEST_IN_CACHE_KEY = ['context.httpMethod', 'context.path', 'context.identity.sourceIp'];

/** Lists the identity sources that make up an authorizer's cache key. REST APIs put `method.` before a header. */
export const identitySources = (prefix: '' | 'method.', headers: readonly string[]): string[] =>
  headers.map((header) => `${prefix}request.header.${header}`).concat(REQUEST_IN_CACHE_KEY);

/** A WebSocket API's one guarded route. */
export const CONNECT_ROUTE: Route = { method: 'GET', path: '/$connect' };

const WRITES = ['POST', 'PUT', 'PATCH', 'DELETE'];

/** Parses a route key such as `GET /orders`. Any other text is taken for a route that matches every request. */
export function parseRouteKey(routeKey: string): Route {
  const [, method = 'ANY', path = '$default'] = /^([A-Z]+) (\/.*)$/s.exec(routeKey) ?? [];
  return { method, path };
}

export const methodsOf = ({ method }: Route): readonly string[] => (method === 'ANY' ? HTTP_METHODS : [method]);

export const uncached = (because: string): Protection => ({ kind: 'uncached', because });

/**
 * Works out whether a route needs no authorizer, a cached one or the uncached one.
 * A route is cached only if its whole decision follows from its credential headers, method, path and source address.
 */
export class RoutePlanner {
  readonly rules: readonly Rule[];

  constructor(
    private readonly settings: Settings,
    private readonly hasExtensions: boolean,
  ) {
    this.rules = compileRules(settings);
  }

  plan(route: Route): RoutePlan {
    const methods = methodsOf(route);
    const paths = this.pathsOf(route.path);
    const reach = findReach(this.rules, methods, paths);
    // Even a public route needs the authorizer if it has a variable, which could be "..", or if there are extensions,
    // which may want to see every request.
    const isFixed = !paths.open && paths.segments.every(({ literal }) => literal !== undefined);
    if (isAllPublic(reach) && isFixed && !this.hasExtensions) return { ...reach, protection: { kind: 'none' } };
    const protection = this.chooseRouteProtection(methods, reach.rules);
    // A method override is not in the cache key, so a POST's cached Allow would serve a POST that asks to be a DELETE.
    const hidesOverride = protection.kind === 'cached' && methods.includes('POST') && this.tellsWritesApart(paths);
    return { ...reach, protection: hidesOverride ? uncached('a POST could override its method') : protection };
  }

  /** Whether a rule for these paths applies to some of the writing methods and not to others. */
  private tellsWritesApart(paths: Paths): boolean {
    return findReach(this.rules, WRITES, paths).rules.some(
      (rule) => !WRITES.every((method) => appliesTo(rule, method)),
    );
  }

  pathsOf(path: string): Paths {
    if (path === '$default') return { segments: [], open: 'end' };
    const segments = splitPath(this.settings.ignorePathCase ? foldCase(path) : path).map((part) =>
      /[{%]/.test(part) ? ANY_SEGMENT : buildSegment([...part]),
    );
    return { segments, open: path.endsWith('+}') ? 'end' : undefined };
  }

  private chooseRouteProtection(methods: readonly string[], rules: readonly Rule[]): Protection {
    const { cache, mode, cors } = this.settings;
    if (cache.gatewaySeconds === 0) return uncached('gatewaySeconds is 0');
    if (mode === 'report') return uncached('report mode');
    if (this.hasExtensions) return uncached('extensions');
    if (cors && methods.includes('OPTIONS')) return uncached('preflights carry no credential');

    const protections = rules.filter(({ access }) => access !== 'deny').map((rule) => this.chooseRuleProtection(rule));
    const [first = uncached('every request is refused')] = protections;
    const agree = protections.every((protection) => JSON.stringify(protection) === JSON.stringify(first));
    return (
      protections.find(({ kind }) => kind === 'uncached') ??
      (agree ? first : uncached('its rules read different headers'))
    );
  }

  private chooseRuleProtection(rule: Rule): Protection {
    if (rule.access !== 'authenticated') return uncached(`${rule.access} paths need no credential`);
    if (rule.failureStatus === 403) return uncached('failureStatus 403');
    const configs = rule.authenticators.map((name) => this.settings.authenticators[name] as AuthenticatorConfig);
    const because = configs.map((config) => this.whyUncacheable(config)).find(Boolean);
    if (because) return uncached(because);
    const owning = ownerAuthenticators(this.settings);
    if (rule.authenticators.some((name) => owning.includes(name))) return uncached('owners count each request');

    const headers = [...new Set(configs.flatMap((config) => placeOf(config)?.header ?? []))].sort();
    if (headers.length > 1 && !rule.needsAll) return uncached('a choice of headers');
    if (!headers.every((header) => /^[\w.-]+$/.test(header))) {
      return uncached('the header cannot be an identity source');
    }
    return { kind: 'cached', headers };
  }

  private whyUncacheable(config: AuthenticatorConfig): string | undefined {
    if (config.type === 'clientCertificate') return 'certificates';
    if (config.type === 'custom') return 'extensions';
    if (config.cookie) return 'a choice of header or cookie';
    if (config.query) return 'a choice of header or query';
    if (config.type !== 'apiKey') return undefined;
    if (config.secretHeader) return 'a secretHeader';
    return readsTable(config) && hasPlans(this.settings) ? 'plans count each request' : undefined;
  }
}
