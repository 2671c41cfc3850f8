// When a config runs locally, a value that is known only at deploy time fails just the requests that depend on it.

import { compileRules } from '../../config/compile-rules';
import { placeOf } from '../../config/credential-places';
import { withDefaults } from '../../config/defaults';
import type { AuthenticatorConfig, KeygateConfig } from '../../config/types';
import { readPath } from '../../core/path/request-path';
import type { GatewayRequest } from '../../core/request';
import { expandAuthorities } from '../../core/roles';
import { RuleChain } from '../../core/rules';
import { readCredential } from '../../runtime/authenticators/credential';
import type { AwsCall } from '../../runtime/aws/call';
import type { Overrides } from '../../runtime/gate';
import type { ConfigSource } from './config-source';
import type { DeployValues } from './deploy-values';

export type Around = NonNullable<Overrides['around']>;

interface ConfigWithValues {
  readonly config: KeygateConfig;
  readonly values: Pick<DeployValues, 'namesIn' | 'require'>;
}

/**
 * Wraps each authenticator so that it throws if its answer depends on an unknown value. The names of secrets are
 * checked in `requireInCalls` instead, since a request may never need the secret.
 */
export function requireInAuthenticators({ config, values }: ConfigWithValues): Around {
  const settings = withDefaults(config);
  if (values.namesIn(config).length === 0) return (_, authenticator) => authenticator;
  const rules = new RuleChain(compileRules(settings), settings.ignorePathCase ?? false);

  return (name, authenticator) => async (request) => {
    const own = settings.authenticators[name] as AuthenticatorConfig;
    const neededBy = `authenticators.${name}`;
    if (own.type !== 'apiKey' && hasCredential(own, request)) values.require(own, neededBy);
    const answer = await authenticator(request);
    if (answer.kind !== 'identity') return answer;

    values.require(answer.identity, neededBy);
    const rule = rules.match(request.method, readPath(request.rawPath).segments)?.rule;
    const wanted = rule ? [...rule.authorities, ...rule.anyAuthority] : [];
    values.require([wanted, rule?.pathMatches], rule?.label ?? neededBy);
    if (wanted.length > 0) values.require([...expandAuthorities(settings.roles, answer.identity.authorities)], 'roles');
    return answer;
  };
}

/** Adds to `around` that a caller fails if its identity token would have a placeholder as its issuer or audience. */
export function requireInIdentityToken({ config, values }: ConfigWithValues, around: Around): Around {
  const claims = [config.identityToken?.issuer, config.identityToken?.audience];
  return (name, authenticator) =>
    around(name, async (request) => {
      const answer = await authenticator(request);
      if (answer.kind === 'identity') values.require(claims, 'identityToken');
      return answer;
    });
}

export const requireInCalls =
  ({ values }: ConfigSource, aws: AwsCall): AwsCall =>
  async (service, operation, input, options) => {
    if (service !== 'dynamodb') values.require(input, 'its name');
    return aws(service, operation, input, options);
  };

export function hasCredential(config: AuthenticatorConfig, request: GatewayRequest): boolean {
  const place = placeOf(config);
  if (!place) return Boolean(request.certificatePem);
  const credential = readCredential(place, request);
  // An API key may come in the same header. Text that is not shaped like a JWT is no JWT, whatever the issuer is.
  return typeof credential === 'string' && (config.type !== 'jwt' || credential.split('.').length === 3);
}
