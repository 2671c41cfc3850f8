// The defaults of `identityToken`, and what a deployment needs to pass the token on.
import type { IdentityTokenConfig, KeygateConfig } from '../types';

export type IdentityTokenSettings = Required<IdentityTokenConfig>;

/** The name of the token in the authorizer's context. */
export const IDENTITY_TOKEN_FIELD = 'identityToken';

/** Undefined where the config asks for no token. */
export function readTokenSettings({ identityToken }: KeygateConfig): IdentityTokenSettings | undefined {
  if (!identityToken) return undefined;
  const { secret, audience = 'keygate', issuer = 'keygate', header = 'x-keygate-identity' } = identityToken;
  return { secret, audience, issuer, header };
}

/** The entry of an integration's request parameters that puts the token into `header`. */
export const buildTokenMapping = (kind: 'rest' | 'http', header: string): readonly [name: string, source: string] =>
  kind === 'rest'
    ? [`integration.request.header.${header}`, `context.authorizer.${IDENTITY_TOKEN_FIELD}`]
    : [`overwrite:header.${header}`, `$context.authorizer.${IDENTITY_TOKEN_FIELD}`];

/** Captures the header that a request parameter sets or removes, on either kind of API. */
const HEADER_PARAMETER = /^(?:integration\.request\.(?:multivalue)?|\w+:)header\.(.+)/;

/** Whether an integration's request parameter of this name sets or removes the header. */
export const mapsHeader = (parameter: string, header: string): boolean =>
  HEADER_PARAMETER.exec(parameter)?.[1]?.toLowerCase() === header.toLowerCase();

/** Whether an integration leads to an HTTP backend. One that uses a VPC link has these types too. */
export const isHttpIntegration = ({ type }: { readonly type?: unknown }): boolean =>
  /^HTTP(_PROXY)?$/i.test(String(type));
