import type { Settings } from './defaults';
import type { ApiKeyConfig, AuthenticatorConfig, TokenConfig } from './types';

/** Where a request carries a credential. Header names are in lower case. */
export interface CredentialPlace {
  readonly header: string;
  readonly scheme?: string;
  readonly basic?: ApiKeyConfig['basic'];
  readonly cookie?: string;
  readonly query?: string;
}

export const keyPlace = ({ header, scheme, basic, cookie, query }: ApiKeyConfig): CredentialPlace => ({
  header: header?.toLowerCase() ?? (basic ? 'authorization' : 'x-api-key'),
  scheme: basic ? 'Basic' : scheme,
  basic,
  cookie,
  query,
});

export const tokenPlace = ({
  header = 'authorization',
  scheme = 'Bearer',
  cookie,
  query,
}: TokenConfig): CredentialPlace => ({
  header: header.toLowerCase(),
  scheme: scheme ?? undefined,
  cookie,
  query,
});

/** Undefined for certificates and custom authenticators, which read no header that the config names. */
export function placeOf(config: AuthenticatorConfig): CredentialPlace | undefined {
  if (config.type === 'apiKey') return keyPlace(config);
  return config.type === 'jwt' || config.type === 'introspection' ? tokenPlace(config) : undefined;
}

export const placesOf = ({ authenticators }: Settings): CredentialPlace[] =>
  Object.values(authenticators).flatMap((config) => placeOf(config) ?? []);

/** Lists the headers that may carry a credential. `authorization` is always one, since an extension may read it. */
export const credentialHeaders = (settings: Settings): string[] => [
  'authorization',
  ...placesOf(settings).map(({ header }) => header),
];
