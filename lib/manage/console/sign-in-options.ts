import { Backoff } from '../../base/backoff';
import { LookupCache } from '../../base/lookup-cache';
import { isTrustedUrl } from '../../base/urls';
import { type BrandConfig, type ConsoleConfig, findSignInIssuer, type SignInConfig } from '../../config/console-config';
import { type CredentialPlace, keyPlace, tokenPlace } from '../../config/credential-places';
import { readsTable, type Settings } from '../../config/defaults';
import type { TokenConfig } from '../../config/types';
import { TIME_LIMIT_MS } from '../../core/request';
import { badReply, discover } from '../../runtime/authenticators/tokens/provider';
import { faultEntry, type LogEntry } from '../../runtime/log/entries';

/** What the pages need before anyone has signed in. It is public. */
export interface SignInOptions {
  /** The console runs on loopback, where the user signs in with the token in a link that the CLI prints. */
  readonly isLocal?: boolean;
  /** The headers in which the pages send a pasted key. */
  readonly key?: Pick<CredentialPlace, 'header' | 'scheme' | 'basic'> & { readonly secretHeader?: string };
  readonly signIn?: Required<Pick<SignInConfig, 'clientId' | 'scope' | 'parameters'>> & {
    readonly place: Pick<CredentialPlace, 'header' | 'scheme'>;
    /** Undefined while the provider cannot be reached. */
    readonly provider?: ProviderMetadata;
  };
}

/** The body of `entrance.json`, which the pages load first. */
export interface Entrance extends SignInOptions {
  readonly brand?: BrandConfig;
}

export interface ProviderMetadata {
  readonly issuer: string;
  readonly authorization_endpoint: string;
  readonly token_endpoint: string;
  readonly id_token_signing_alg_values_supported?: string[];
  readonly authorization_response_iss_parameter_supported?: boolean;
}

const DISCOVERY_LIFE_MS = 600_000;
const ENDPOINTS = ['authorization_endpoint', 'token_endpoint'];
const CAPABILITIES = ['id_token_signing_alg_values_supported', 'authorization_response_iss_parameter_supported'];

export function deployedSignInOptions(
  settings: Settings,
  { signIn }: ConsoleConfig,
  log: (entry: LogEntry) => void,
): () => Promise<SignInOptions> {
  const configs = Object.values(settings.authenticators);
  const keys = configs.find(readsTable) ?? configs.find((config) => config.type === 'apiKey');
  const key = keys && {
    ...keyPlace({ ...keys, cookie: undefined, query: undefined }),
    secretHeader: keys.secretHeader,
  };
  if (!signIn) return async () => ({ key });

  const { clientId, scope = 'openid', parameters = {} } = signIn;
  const { header, scheme } = tokenPlace(settings.authenticators[signIn.authenticator] as TokenConfig);
  const issuer = findSignInIssuer(signIn, settings);
  const cache = new LookupCache<ProviderMetadata>(DISCOVERY_LIFE_MS);
  const backoff = new Backoff();
  return async () => {
    const client = { clientId, scope, parameters, place: { header, scheme } };
    try {
      const provider = await cache.get(issuer, Date.now(), () => backoff.run(() => discoverSignIn(issuer)));
      return { key, signIn: { ...client, provider } };
    } catch (error) {
      // Go on without the provider, so that staff can still sign in with a key.
      log(faultEntry(error));
      return { key, signIn: client };
    }
  };
}

/**
 * Discovery runs on the server and not in the browser, since the content security policy must name the token endpoint.
 */
async function discoverSignIn(issuer: string): Promise<ProviderMetadata> {
  const { url, document } = await discover(issuer, Date.now() + TIME_LIMIT_MS);
  const metadata = Object.fromEntries([...ENDPOINTS, ...CAPABILITIES].map((name) => [name, document[name]]));
  if (!ENDPOINTS.map((name) => metadata[name]).every((one) => typeof one === 'string' && isTrustedUrl(one))) {
    throw badReply(url, 'an https authorization_endpoint and token_endpoint');
  }
  return { issuer, ...metadata } as ProviderMetadata;
}
