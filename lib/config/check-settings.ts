import { own } from '../base/json';
import { suggestion } from '../base/suggestion';
import { quoted } from '../base/text';
import { matchDuration } from '../base/time';
import { isTrustedUrl } from '../base/urls';
import { expandAuthorities, type Roles } from '../core/roles';
import { keyPlace } from './credential-places';
import { corsOrigins, listOf, metadataPaths, ownerAuthenticators, type Settings, sourcesOf } from './defaults';
import { isDeferred } from './deployment/deferred';
import { findIdentityTokenProblems } from './identity-token/check';
import type { ApiKeyConfig, AuthenticatorConfig, JwtConfig } from './types';

const MAX_ROLES = 1000;

/** Lists the problems outside the rules that the schema cannot find, such as two fields that conflict. */
export function* findSettingProblems(settings: Settings): Iterable<string> {
  const { authenticators, roles, cors, cache } = settings;
  if (Object.keys(authenticators).length === 0) {
    yield 'authenticators must not be empty; name one, or leave the field out';
  }
  for (const [name, config] of Object.entries(authenticators)) {
    for (const problem of findAuthenticatorProblems(config)) yield `authenticators.${name}${problem}`;
  }

  const tooManyRoles = Object.keys(roles).length > MAX_ROLES;
  if (tooManyRoles) yield `roles has more than ${MAX_ROLES} entries; put the authorities on the keys or tokens`;
  const cycle = tooManyRoles ? [] : findRolesInCycles(roles);
  if (cycle.length > 0) {
    yield `roles has a cycle through ${cycle.slice(0, 10).map(quoted).join(', ')}; remove one of the grants`;
  }

  yield* findBillingProblems(settings);
  yield* findOwnerProblems(settings);
  yield* findIdentityTokenProblems(settings);
  if (cache.keySeconds !== undefined && cache.changeSeconds === undefined) {
    yield 'cache.keySeconds applies only with cache.changeSeconds; add that, or use memorySeconds';
  }
  const { url = '', metadataUrl } = settings.protectedResource ?? {};
  if (isDeferred(url) && !url.startsWith('https://') && !metadataUrl) {
    yield 'protectedResource.url is known only at deploy time; start it with https://, or set metadataUrl';
  }
  const origins = corsOrigins({ cors });
  if (origins.includes('*') && origins.length > 1) yield 'cors.allowOrigin has "*" beside other origins; keep one kind';
  if (origins.includes('*') && cors?.allowCredentials) {
    yield 'cors.allowCredentials does not work with the origin "*" in browsers; name the origin';
  }
}

function* findBillingProblems({ plans, owners, notices }: Settings): Iterable<string> {
  for (const [name, limits] of Object.entries(plans)) {
    if (new Set(limits.map(({ per }) => per)).size < limits.length) {
      yield `plans.${name} limits one period twice; keep one`;
    }
    for (const [i, { per, overage }] of limits.entries()) {
      const field = `plans.${name}[${i}].overage`;
      if (overage && per !== 'day' && per !== 'month') yield `${field} is for a day's or month's limit; remove it`;
      if (overage && !owners) yield `${field} spends an owner's credits; add owners: {}`;
    }
  }
  if (notices && !notices.at && !notices.creditsBelow && !notices.expiresWithin) {
    yield 'notices has no threshold; give it at, creditsBelow or expiresWithin';
  }
  const times = notices?.expiresWithin?.map((text) => matchDuration(text)?.ms) ?? [];
  if (new Set(times).size < times.length) yield 'notices.expiresWithin lists one time twice; keep one';
  if (notices?.creditsBelow && !owners) yield "notices.creditsBelow watches an owner's credits; add owners: {}";
}

function* findOwnerProblems(settings: Settings): Iterable<string> {
  const { authenticators, plans, owners } = settings;
  if (owners?.defaultPlan !== undefined && !Object.hasOwn(plans, owners.defaultPlan)) {
    yield `owners.defaultPlan names an unknown plan ${quoted(owners.defaultPlan)}; add it to plans, or correct it`;
  }
  for (const name of owners?.authenticators?.filter((given) => !Object.hasOwn(authenticators, given)) ?? []) {
    yield `owners.authenticators names an unknown authenticator ${quoted(name)}; ${suggestion(name, Object.keys(authenticators))}`;
  }
  const [, field] = /^metadata\.(.+)/.exec(owners?.ownerFrom ?? '') ?? [];
  if (field && !ownerAuthenticators(settings).some((name) => mayGiveMetadata(own(authenticators, name), field))) {
    yield `owners.ownerFrom reads the metadata ${quoted(field)}, which no authenticator gives; add it to metadataFrom`;
  }
}

function mayGiveMetadata(config: AuthenticatorConfig | undefined, field: string): boolean {
  if (config?.type !== 'jwt' && config?.type !== 'introspection') return config?.type !== 'clientCertificate';
  return metadataPaths(config).some(([name]) => name === field);
}

function* findAuthenticatorProblems(config: AuthenticatorConfig): Iterable<string> {
  if (config.type === 'apiKey') yield* findKeyProblems(config);
  if (config.type === 'jwt') yield* findJwtProblems(config);
  if (config.type !== 'clientCertificate') return;
  for (const [i, client] of (config.clients ?? []).entries()) {
    if (!client.subject && !client.sha256) yield `.clients[${i}] matches no certificate; give it a subject or a sha256`;
  }
}

function* findKeyProblems(config: ApiKeyConfig): Iterable<string> {
  if (config.basic && config.scheme) yield ' has both basic and scheme; keep one, or make two authenticators';
  if (config.secretHeader?.toLowerCase() === keyPlace(config).header) {
    yield ".secretHeader is the key's own header; use another";
  }
  for (const [i, source] of sourcesOf(config).entries()) {
    const hashes = source.type === 'static' ? source.keys.map(({ sha256 }) => sha256.toLowerCase()) : [];
    if (new Set(hashes).size < hashes.length) yield `.sources[${i}].keys lists one sha256 twice; keep one`;
  }
}

function* findJwtProblems({ secret, jwksUri, issuer, algorithms = [] }: JwtConfig): Iterable<string> {
  if (secret && jwksUri) yield ' has both secret and jwksUri; keep one, or make two authenticators';
  for (const algorithm of algorithms.filter((name) => name.startsWith('HS') !== Boolean(secret))) {
    yield `.algorithms has ${algorithm}, which ${secret ? 'a secret cannot verify' : 'needs a secret'}; remove it`;
  }
  if (!secret && !jwksUri && !listOf(issuer).every((name) => isDeferred(name) || isTrustedUrl(name))) {
    yield '.issuer must be an https URL for discovery to find its keys; correct it, or set jwksUri or secret';
  }
}

/** The roles that grant themselves, directly or through others. */
const findRolesInCycles = (roles: Roles): string[] =>
  Object.entries(roles).flatMap(([role, granted]) => (expandAuthorities(roles, granted).has(role) ? [role] : []));
