import { type Settings, sourcesOf } from '../config/defaults';
import type { AuthenticatorConfig, KeySourceConfig } from '../config/types';
import type { Authenticator } from '../core/authentication';
import { apiKeyAuthenticator } from './authenticators/api-key';
import { customAuthenticator, customKeySource } from './authenticators/custom';
import type { Extensions } from './authenticators/extensions/types';
import type { KeySource } from './authenticators/keys/known-key';
import { secretSource, staticSource } from './authenticators/keys/listed-sources';
import { tableSource } from './authenticators/keys/table-source';
import type { Secrets } from './aws/secrets';
import type { TableParts } from './items/item-cache';

export function buildAuthenticators(
  settings: Settings,
  extensions: Extensions,
  secrets: Secrets,
  tableParts: TableParts,
): Map<string, Authenticator> {
  const freshMs = settings.cache.memorySeconds * 1000;
  // All authenticators use one table source, so that they share its cache.
  const tableKeys = tableSource(tableParts);

  function buildKeySource(source: KeySourceConfig): KeySource {
    switch (source.type) {
      case 'table':
        return tableKeys;
      case 'static':
        return staticSource(source.keys);
      case 'secret':
        return secretSource(source.from, secrets);
      case 'custom':
        return customKeySource(source.name, extensions, freshMs);
    }
  }

  function buildAuthenticator(name: string, config: AuthenticatorConfig): Authenticator {
    switch (config.type) {
      case 'apiKey':
        return apiKeyAuthenticator(name, config, sourcesOf(config).map(buildKeySource));
      case 'jwt':
        return loadLazily((module) => module.jwtAuthenticator(name, config, secrets, freshMs));
      case 'introspection':
        return loadLazily((module) => module.introspectionAuthenticator(name, config, secrets, freshMs));
      case 'clientCertificate':
        return loadLazily((module) => module.certificateAuthenticator(name, config));
      case 'custom':
        return customAuthenticator(name, extensions);
    }
  }

  return new Map(
    Object.entries(settings.authenticators).map(([name, config]) => [name, buildAuthenticator(name, config)]),
  );
}

/** Keeps token and certificate code out of the cold start of a config that has no use for it. */
function loadLazily(create: (module: typeof import('./authenticators/on-demand')) => Authenticator): Authenticator {
  let authenticator: Authenticator | undefined;
  // Start the import now, so that it runs in Lambda's init phase and not during a request.
  const loading = import('./authenticators/on-demand');
  return (request) =>
    authenticator?.(request) ??
    loading.then((module) => {
      authenticator ??= create(module);
      return authenticator(request);
    });
}
