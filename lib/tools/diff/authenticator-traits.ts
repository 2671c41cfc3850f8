import { canonicalName, parseName } from '../../base/distinguished-name';
import { plainHex } from '../../base/sha256';
import type { CredentialPlace, Settings } from '../../config/defaults';
import { AUTHORITY_CLAIMS, keyPlace, listOf, metadataPaths, sourcesOf, tokenPlace } from '../../config/defaults';
import type {
  ApiKeyConfig,
  AuthenticatorConfig,
  ClaimPath,
  ClientCertificateConfig,
  IntrospectionConfig,
  JwtConfig,
  KeySourceConfig,
} from '../../config/types';
import { HMAC_ALGORITHMS, PUBLIC_KEY_ALGORITHMS } from '../../config/types';
import type { SettingChange } from './changes';
import type { Traits } from './traits';
import { admits, admitsOnly, canonicalJson, compareTraits, demands, firstCounts, fixed } from './traits';

/** Whom an authenticator accepts, and as whom. A field that is not named here has no direction, so it is never missed. */
export function authenticatorTraits(name: string, config: AuthenticatorConfig): Traits {
  const { type, ...fields } = config;
  const unnamed = Object.fromEntries(Object.entries(fields).map(([field, value]) => [field, fixed(value)]));
  return { ...unnamed, ...namedTraits(config), type: fixed(type === 'custom' ? `custom ${name}` : type) };
}

/** For each authenticator of the two configs, a name that it shares with its counterpart in the other. */
export function pairAuthenticators(before: Settings, after: Settings) {
  const entriesOf = ({ authenticators }: Settings) =>
    Object.entries(authenticators).map(([name, config]) => ({
      name,
      type: config.type,
      traits: authenticatorTraits(name, config),
    }));
  const unpaired = new Set(entriesOf(before));
  const pairs = new Map<string, { readonly name: string; readonly changes: SettingChange[] }>();
  type Entry = ReturnType<typeof entriesOf>[number];
  const changesOf = (old: Entry, next: Entry) => compareTraits(old.traits, next.traits, `authenticators.${next.name}.`);
  const isEqual = (old: Entry, next: Entry) => changesOf(old, next).length === 0;

  const likenesses = [
    (old: Entry, next: Entry) => old.name === next.name && isEqual(old, next),
    isEqual,
    (old: Entry, next: Entry) => old.name === next.name && old.type === next.type,
  ];
  for (const isAlike of likenesses) {
    for (const next of entriesOf(after).filter(({ name }) => !pairs.has(name))) {
      const old = [...unpaired].find((one) => isAlike(one, next));
      if (old && unpaired.delete(old)) pairs.set(next.name, { name: old.name, changes: changesOf(old, next) });
    }
  }
  // No name in a config has a space.
  const sharedNames = new Map(
    Object.keys(after.authenticators).map((name) => [name, pairs.get(name)?.name ?? `new ${name}`]),
  );
  return { pairs, sharedNames };
}

function namedTraits(config: AuthenticatorConfig): Traits {
  switch (config.type) {
    case 'apiKey':
      return keyTraits(config);
    case 'jwt':
      return {
        ...tokenTraits(config),
        issuer: admits(listOf(config.issuer)),
        algorithms: admits(config.algorithms ?? (config.secret ? HMAC_ALGORITHMS : PUBLIC_KEY_ALGORITHMS)),
      };
    case 'introspection':
      return { ...tokenTraits(config), clientAuth: fixed(config.clientAuth ?? 'basic') };
    case 'clientCertificate':
      return certificateTraits(config);
    case 'custom':
      return {};
  }
}

const placeTraits = ({ header, scheme, cookie, query }: CredentialPlace): Traits => ({
  header: fixed(header),
  scheme: fixed(scheme?.toLowerCase()),
  cookie: admits(listOf(cookie ?? [])),
  query: admits(listOf(query ?? [])),
});

function keyTraits(config: ApiKeyConfig): Traits {
  const sources = sourcesOf(config);
  // The first source that knows a key decides.
  const staticKeys = new Map(
    sources
      .flatMap((source) => (source.type === 'static' ? source.keys : []))
      .toReversed()
      .map((key) => [key.sha256.toLowerCase(), key]),
  );
  const others = sources.filter(({ type }) => type !== 'static');
  return {
    ...placeTraits(keyPlace(config)),
    secretHeader: admits(listOf(config.secretHeader?.toLowerCase() ?? [])),
    issuedOnly: demands(config.issuedOnly ? ['true'] : []),
    sources: admits([
      ...others.map(sourceName),
      ...[...staticKeys].flatMap(([hash, { owner, authorities = [], metadata = {} }]) =>
        withGrants(`key ${hash} of ${owner}`, [
          ...authorities,
          ...Object.entries(metadata).map((pair) => pair.join('=')),
        ]),
      ),
    ]),
    'sources (order)': firstCounts([...new Set(sources.map(sourceName))]),
  };
}

const sourceName = (source: KeySourceConfig): string =>
  source.type === 'secret'
    ? `the secret ${canonicalJson(source.from)}`
    : source.type === 'custom'
      ? `the extension ${source.name}`
      : source.type;

function tokenTraits(config: JwtConfig | IntrospectionConfig): Traits {
  const { audience, claims = {}, principalFrom, authoritiesFrom = AUTHORITY_CLAIMS } = config;
  const claimName = (path: ClaimPath) => listOf(path).join(' > ');
  return {
    ...placeTraits(tokenPlace(config)),
    audience: admitsOnly(audience ? listOf(audience) : undefined),
    claims: demands(Object.entries(claims).map(([claim, value]) => `${claim} is ${JSON.stringify(value)}`)),
    principalFrom: fixed(principalFrom?.map(claimName)),
    authoritiesFrom: admits(authoritiesFrom.map(claimName)),
    metadataFrom: admits(metadataPaths(config).map(([name, path]) => `${name} from ${claimName(path)}`)),
  };
}

function certificateTraits({ clients, revoked = [] }: ClientCertificateConfig): Traits {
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
    clients: admitsOnly(entries?.map(({ who }) => who)),
    'clients (grants)': admits(all.flatMap(({ who, grants }) => withGrants(who, grants).slice(1))),
    'clients (order)': firstCounts(
      all.map(({ who }) => who),
      areApart,
    ),
    revoked: demands(revoked.map(plainHex)),
  };
}

const withGrants = (who: string, grants: readonly string[]): string[] => [
  who,
  ...grants.map((grant) => `${who}, with ${grant}`),
];
