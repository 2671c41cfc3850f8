// The config's defaults, and small questions about a config that every layer asks.

import type {
  ApiKeyConfig,
  AuthenticatorConfig,
  KeygateConfig,
  KeySourceConfig,
  OneOrMany,
  TokenConfig,
} from './types';

/** A config with its defaults filled in. */
export type Settings = ReturnType<typeof withDefaults>;

export function withDefaults(config: KeygateConfig) {
  const authenticators: Readonly<Record<string, AuthenticatorConfig>> = config.authenticators ?? {
    key: { type: 'apiKey' },
  };
  const { memorySeconds = 5, secretSeconds = memorySeconds } = config.cache ?? {};
  return {
    ...config,
    authenticators,
    rules: config.rules ?? [{ path: '/**' }],
    roles: config.roles ?? {},
    plans: config.plans ?? {},
    cache: {
      gatewaySeconds: 0,
      staleOnErrorSeconds: 0,
      attachedByHand: false,
      ...config.cache,
      memorySeconds,
      secretSeconds,
    },
  };
}

export const listOf = <T>(value: OneOrMany<T>): readonly T[] => (Array.isArray(value) ? value : [value as T]);

export const sourcesOf = (config: AuthenticatorConfig): readonly KeySourceConfig[] =>
  config.type === 'apiKey' ? (config.sources ?? [{ type: 'table' }]) : [];

export const readsTable = (config: AuthenticatorConfig): config is ApiKeyConfig =>
  sourcesOf(config).some(({ type }) => type === 'table');

export const usesTable = ({ owners, authenticators }: Settings): boolean =>
  owners !== undefined || Object.values(authenticators).some(readsTable);

export const readsCertificates = ({ authenticators }: Settings): boolean =>
  Object.values(authenticators).some(({ type }) => type === 'clientCertificate');

/** The authenticators whose principals are owners. */
export const ownerAuthenticators = ({ owners, authenticators }: Settings): readonly string[] =>
  owners ? (owners.authenticators ?? Object.keys(authenticators)) : [];

export const hasPlans = ({ plans }: Settings): boolean => Object.keys(plans).length > 0;

/** Whether any request can be limited or counted. */
export const isMetered = (settings: Settings): boolean => settings.owners !== undefined || hasPlans(settings);

export const corsOrigins = ({ cors }: Pick<Settings, 'cors'>): readonly string[] => listOf(cors?.allowOrigin ?? []);

export const AUTHORITY_CLAIMS = ['scope', 'scp', 'roles', 'permissions', 'cognito:groups'];

/** Whether a claim, given by its name or its path, has a token's scopes. */
export const isScopeClaim = (claim: OneOrMany<string>): boolean => /^(?:scopes?|scp)$/.test(listOf(claim).at(-1) ?? '');

/** Each name in a token's metadata, with the claim that it comes from. */
export function metadataPaths({ metadataFrom: from = [] }: TokenConfig): [string, readonly string[]][] {
  return Object.entries(from).map(([key, claim]) => {
    const path = listOf(claim);
    return [Array.isArray(from) ? (path.at(-1) as string) : key, path];
  });
}

export const DEFAULT_LEASE_ABOVE = 300;

export const isRefunded = ({ usage }: Pick<Settings, 'usage'>, status: number): boolean =>
  usage?.refund?.some((one) => one === status || one === `${Math.floor(status / 100)}xx`) ?? false;

export const DEFAULT_KEY_SECONDS = 300;

/** How long an instance trusts a cached key or owner, if it is told of no change to it. */
export const trustSeconds = ({
  changeSeconds,
  keySeconds = DEFAULT_KEY_SECONDS,
  memorySeconds,
}: Settings['cache']): number => (changeSeconds === undefined ? memorySeconds : keySeconds);

/** How soon an instance sees an announced change, while DynamoDB works. */
export const changeDelaySeconds = (cache: Settings['cache']): number =>
  Math.min(cache.changeSeconds ?? Infinity, trustSeconds(cache));
