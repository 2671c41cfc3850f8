import { Fault } from '../../../base/errors';
import { listOf, type Settings } from '../../../config/defaults';
import type { AuthenticatorConfig } from '../../../config/types';
import type { Authenticator } from '../../../core/authentication';
import { hasCredential } from '../../source/require-values';

const AWS_HOST = /\.(amazonaws\.(com|com\.cn|eu)|amazoncognito\.com|aws)\.?$/;

/** A test never calls AWS, so a token that only a provider on AWS (such as Cognito) could verify gets a 500. */
export function refuseProviderOnAws(
  name: string,
  authenticators: Settings['authenticators'],
  authenticator: Authenticator,
): Authenticator {
  const config = authenticators[name] as AuthenticatorConfig;
  const host = listProviderUrls(config)
    .map((url) => (URL.canParse(url) ? new URL(url).hostname : ''))
    .find((one) => AWS_HOST.test(one));
  if (!host) return authenticator;
  const remedy = `point its ${config.type === 'jwt' ? 'jwksUri' : 'url'} at a server on 127.0.0.1 for the test`;
  return async (request) => {
    if (!hasCredential(config, request)) return authenticator(request);
    throw new Fault('misconfigured', `authenticators.${name} would call ${host}, and a test calls no AWS; ${remedy}`);
  };
}

function listProviderUrls(config: AuthenticatorConfig): readonly string[] {
  if (config.type === 'introspection') return [config.url];
  return config.type === 'jwt' && !config.secret ? listOf(config.jwksUri ?? config.issuer) : [];
}
