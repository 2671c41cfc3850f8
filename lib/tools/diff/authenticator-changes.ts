// Pairs the authenticators of two configs, even renamed ones, and compares each pair.
import { canonicalName, parseName } from '../../base/distinguished-name';
import { plainHex } from '../../base/sha256';
import type { CredentialPlace } from '../../config/credential-places';
import { keyPlace, tokenPlace } from '../../config/credential-places';
import type { Settings } from '../../config/defaults';
import { AUTHORITY_CLAIMS, listOf, metadataPaths, sourcesOf } from '../../config/defaults';
import {
  type ApiKeyConfig,
  type AuthenticatorConfig,
  type ClaimPath,
  type ClientCertificateConfig,
  HMAC_ALGORITHMS,
  type IntrospectionConfig,
  type JwtConfig,
  type KeySourceConfig,
  PUBLIC_KEY_ALGORITHMS,
} from '../../config/types';
import type { SettingChange } from './changes';
import { allows, allowsOnly, canonicalJson, compareFields, type Fields, fixed, ordered, requires } from './fields';

export interface AuthenticatorPairs {
  /** Maps each authenticator's name in the new config to its name in the old one, and to what changed. */
  readonly pairs: ReadonlyMap<string, { readonly name: string; readonly changes: readonly SettingChange[] }>;
  /** Maps each name in the new config to the name to compare rules by: the old name, or a unique one if it has none. */
  readonly sharedNames: ReadonlyMap<string, string>;
}

export function pairAuthenticators(before: Settings, after: Settings): AuthenticatorPairs {
  const listEntries = ({ authenticators }: Settings) =>
    Object.entries(authenticators).map(([name, config]) => ({
      name,
      type: config.type,
      fields: authenticatorFields(name, config),
    }));
  const unpaired = new Set(listEntries(before));
  const pairs = new Map<string, { readonly name: string; readonly changes: SettingChange[] }>();
  type Entry = ReturnType<typeof listEntries>[number];
  const compareEntries = (old: Entry, next: Entry) =>
    compareFields(old.fields, next.fields, `authenticators.${next.name}.`);
  const isEqual = (old: Entry, next: Entry) => compareEntries(old, next).length === 0;

  const bestMatchFirst = [
    (old: Entry, next: Entry) => old.name === next.name && isEqual(old, next),
    isEqual,
    (old: Entry, next: Entry) => old.name === next.name && old.type === next.type,
  ];
  for (const isAlike of bestMatchFirst) {
    for (const next of listEntries(after).filter(({ name }) => !pairs.has(name))) {
      const old = [...unpaired].find((one) => isAlike(one, next));
      if (old && unpaired.delete(old)) pairs.set(next.name, { name: old.name, changes: compareEntries(old, next) });
    }
  }
  // No name in a config has a space, so `new ${name}` cannot collide with an old name.
  const sharedNames = new Map(
    Object.keys(after.authenticators).map((name) => [name, pairs.get(name)?.name ?? `new ${name}`]),
  );
  return { pairs, sharedNames };
}

/**
 * The fields that decide whom an authenticator accepts, and with what identity. A field that `namedFields` does not
 * know is still compared, as a change of unknown direction, so that no change is missed.
 */
function authenticatorFields(name: string, config: AuthenticatorConfig): Fields {
  const { type, ...rest } = config;
  const unnamed = Object.fromEntries(Object.entries(rest).map(([field, value]) => [field, fixed(value)]));
  return { ...unnamed, ...namedFields(config), type: fixed(type === 'custom' ? `custom ${name}` : type) };
}

function namedFields(config: AuthenticatorConfig): Fields {
  switch (config.type) {
    case 'apiKey':
      return keyFields(config);
    case 'jwt':
      return {
        ...tokenFields(config),
        issuer: allows(listOf(config.issuer)),
        algorithms: allows(config.algorithms ?? (config.secret ? HMAC_ALGORITHMS : PUBLIC_KEY_ALGORITHMS)),
      };
    case 'introspection':
      return { ...tokenFields(config), clientAuth: fixed(config.clientAuth ?? 'basic') };
    case 'clientCertificate':
      return certificateFields(config);
    case 'custom':
      return {};
  }
}

const placeFields = ({ header, scheme, cookie, query }: CredentialPlace): Fields => ({
  header: fixed(header),
  scheme: fixed(scheme?.toLowerCase()),
  cookie: allows(listOf(cookie ?? [])),
  query: allows(listOf(query ?? [])),
});

function keyFields(config: ApiKeyConfig): Fields {
  const sources = sourcesOf(config);
  // The first source that knows a key decides. The list is reversed because a Map keeps the last entry.
  const staticKeys = new Map(
    sources
      .flatMap((source) => (source.type === 'static' ? source.keys : []))
      .toReversed()
      .map((key) => [key.sha256.toLowerCase(), key]),
  );
  const others = sources.filter(({ type }) => type !== 'static');
  return {
    ...placeFields(keyPlace(config)),
    secretHeader: allows(listOf(config.secretHeader?.toLowerCase() ?? [])),
    issuedOnly: requires(config.issuedOnly ? ['true'] : []),
    sources: allows([
      ...others.map(sourceName),
      ...[...staticKeys].flatMap(([hash, { owner, authorities = [], metadata = {} }]) =>
        withGrants(`key ${hash} of ${owner}`, [
          ...authorities,
          ...Object.entries(metadata).map((pair) => pair.join('=')),
        ]),
      ),
    ]),
    'sources (order)': ordered([...new Set(sources.map(sourceName))]),
  };
}

const sourceName = (source: KeySourceConfig): string =>
  source.type === 'secret'
    ? `the secret ${canonicalJson(source.from)}`
    : source.type === 'custom'
      ? `the extension ${source.name}`
      : source.type;

function tokenFields(config: JwtConfig | IntrospectionConfig): Fields {
  const { audience, claims = {}, principalFrom, authoritiesFrom = AUTHORITY_CLAIMS } = config;
  const claimName = (path: ClaimPath) => listOf(path).join(' > ');
  return {
    ...placeFields(tokenPlace(config)),
    audience: allowsOnly(audience ? listOf(audience) : undefined),
    claims: requires(Object.entries(claims).map(([claim, value]) => `${claim} is ${JSON.stringify(value)}`)),
    principalFrom: fixed(principalFrom?.map(claimName)),
    authoritiesFrom: allows(authoritiesFrom.map(claimName)),
    metadataFrom: allows(metadataPaths(config).map(([name, path]) => `${name} from ${claimName(path)}`)),
  };
}

function certificateFields({ clients, revoked = [] }: ClientCertificateConfig): Fields {
  const plainName = (text?: string) => text && canonicalName(parseName(text) ?? [['?', text]]);
  const entries = clients?.map(({ subject, sha256, issuer, principal, authorities = [] }) => {
    const match = { subject: plainName(subject), sha256: sha256 && plainHex(sha256), issuer: plainName(issuer) };
    return {
      ...match,
      who: canonicalJson(match),
      grants: principal ? [...authorities, `the principal ${principal}`] : authorities,
    };
  });
  const all = entries ?? [];
  // Where a certificate can match two entries, the first counts, so their order and each removal matter.
  const areApart = (['subject', 'sha256'] as const).some(
    (field) => new Set(all.map((entry) => entry[field]).filter(Boolean)).size === all.length,
  );
  return {
    clients: allowsOnly(entries?.map(({ who }) => who)),
    'clients (grants)': allows(all.flatMap(({ who, grants }) => withGrants(who, grants).slice(1))),
    'clients (order)': ordered(
      all.map(({ who }) => who),
      areApart,
    ),
    revoked: requires(revoked.map(plainHex)),
  };
}

const withGrants = (who: string, grants: readonly string[]): string[] => [
  who,
  ...grants.map((grant) => `${who}, with ${grant}`),
];
