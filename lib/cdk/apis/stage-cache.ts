// Warns where a stage's response cache could give one caller another's response. That cache is keyed on a method's path
// and its `cacheKeyParameters`, and not on who calls.
import type { CfnResource } from 'aws-cdk-lib';
import { isObject } from '../../base/json';
import { readsCredentials } from '../../config/analysis/requirement';
import { methodsOf } from '../../config/analysis/route-plan';
import { placeOf } from '../../config/credential-places';
import type { Settings } from '../../config/defaults';
import type { AuthenticatorConfig } from '../../config/types';
import type { Rule } from '../../core/rules';
import { warn } from '../warnings';
import type { ApiResources } from './api-resources';
import type { FoundRoute } from './found-route';
import { isDeferred, readMember, readProperty } from './properties';

const PRINCIPAL = 'context.authorizer.principalId';
const CALLER = /^context\.authorizer\.principal(Id)?$/;

export interface CachingStage {
  readonly name: string;
  /** CloudFormation's method settings. */
  readonly settings: readonly unknown[];
}

/** The stages that have a cache cluster. A deployment can make a stage too. */
export function findCachingStages(api: ApiResources): CachingStage[] {
  const toStage = (resource: CfnResource, read: (name: string) => unknown, defaults: unknown[] = []) =>
    isOn(read('CacheClusterEnabled'))
      ? [
          {
            name: String(readProperty(resource, 'StageName')),
            settings: [...defaults, ...listMethodSettings(read('MethodSettings'))],
          },
        ]
      : [];
  const stages = api
    .all('AWS::ApiGateway::Stage')
    .flatMap((stage) => toStage(stage, (name) => readProperty(stage, name)));
  const deployed = api.all('AWS::ApiGateway::Deployment').flatMap((deployment) => {
    const description = readProperty(deployment, 'StageDescription');
    const defaults = isObject(description) ? [{ ...description, HttpMethod: '*', ResourcePath: '/*' }] : [];
    return toStage(deployment, (name) => readMember(description, name), defaults);
  });
  return [...stages, ...deployed];
}

/** A setting that is known only at deploy time may turn caching on for the whole stage. */
const listMethodSettings = (value: unknown): unknown[] =>
  (isDeferred(value) ? [value] : toList(value)).map((setting) =>
    isDeferred(setting) ? { HttpMethod: '*', ResourcePath: '/*', CachingEnabled: true } : setting,
  );

export function warnOfSharedAnswers(
  stages: readonly CachingStage[],
  route: FoundRoute,
  rules: readonly Rule[],
  settings: Settings,
): void {
  for (const stage of stages.filter((one) => methodsOf(route).some((method) => isCached(one, method, route)))) {
    const key = listCacheKey(route.integration);
    if (key.some((part) => CALLER.test(part))) return;
    const authenticators = rules.filter(readsCredentials).flatMap((rule) => rule.authenticators);
    const needed = new Set(authenticators.flatMap((name) => listCredentialParameters(settings.authenticators[name])));
    const missing = [...needed].filter((parameter) => !key.includes(parameter));
    if (missing.length > 0) warn(route.resource, 'stageCache', stage.name, route.name, missing.join(' and '));
  }
}

function isCached({ settings }: CachingStage, method: string, { path, mayHavePrefix }: FoundRoute): boolean {
  const isForRoute = (setting: unknown) => {
    // CloudFormation writes a slash inside the path as ~1.
    const given = String(readMember(setting, 'ResourcePath')).replaceAll('~1', '/').replace(/^\/*/, '/');
    const isSamePath = mayHavePrefix ? given.endsWith(path) : given === path;
    return isSamePath && [method, 'ANY', '*'].includes(String(readMember(setting, 'HttpMethod')));
  };
  const isForStage = (setting: unknown) => /^\/?\*$/.test(String(readMember(setting, 'ResourcePath')));
  // The setting for a whole stage caches GET requests alone.
  const inherited = method === 'GET' ? settings.filter(isForStage) : [];
  const applying = [...inherited, ...settings.filter(isForRoute)];
  const lastValue = (name: string) => applying.map((one) => readMember(one, name)).findLast((one) => one !== undefined);
  return isOn(lastValue('CachingEnabled')) && lastValue('CacheTtlInSeconds') !== 0;
}

/** Lists the parameters in the cache key. One of the integration's is replaced by the value that is mapped to it. */
function listCacheKey(integration: unknown): string[] {
  const mappings = readMember(integration, 'RequestParameters');
  return toList(readMember(integration, 'CacheKeyParameters'))
    .map((name) => String(readMember(mappings, String(name)) ?? name))
    .map((name) => (name.startsWith('method.request.header.') ? name.toLowerCase() : name));
}

/**
 * Lists the parameters in which a caller may send the credential. A certificate is in none, so the cache key needs its
 * principal instead.
 */
function listCredentialParameters(config: AuthenticatorConfig | undefined): string[] {
  const place = config && placeOf(config);
  if (!place) return [`a header mapped from ${PRINCIPAL}`];
  return [
    `method.request.header.${place.header}`,
    ...(place.cookie ? ['method.request.header.cookie'] : []),
    ...(place.query ? [`method.request.querystring.${place.query}`] : []),
  ];
}

/** A value that is known only at deploy time may be true. */
const isOn = (value: unknown): boolean => Boolean(value) && value !== 'false';

const toList = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
