// Shows the claims of the identity token. The authorizer signs with a secret that is made up here, so the real one is
// never read, and no backend would accept the token.
import { randomBytes } from 'node:crypto';
import { IDENTITY_TOKEN_FIELD, readTokenSettings } from '../../../config/identity-token/settings';
import type { Context } from '../../../handlers/backend/context';
import type { AwsCall } from '../../../runtime/aws/call';
import type { ConfigSource } from '../../source/config-source';
import type { GateInputs } from '../local-gate';

/** No real parameter has a space in its name. */
const STAND_IN = 'stand-in for keygate explain';

export interface ExplainedToken {
  readonly header: string;
  readonly claims: Readonly<Record<string, unknown>>;
}

/** Replaces the token's secret. Those of the authenticators are still read. */
export function withStandInSecret([config, extensions, overrides]: GateInputs): GateInputs {
  // Only a guard can run a config with `mcp`, and a guard makes no token.
  if (!config.identityToken || config.mcp) return [{ ...config, identityToken: undefined }, extensions, overrides];
  const aws: AwsCall = async (service, operation, input, options) =>
    service === 'ssm' && input.Name === STAND_IN
      ? { Parameter: { Value: randomBytes(32).toString('hex') } }
      : overrides.aws(service, operation, input, options);
  const identityToken = { ...config.identityToken, secret: { parameter: STAND_IN } };
  return [{ ...config, identityToken }, extensions, { ...overrides, aws }];
}

/** Undefined where the backend would get no token. */
export function explainToken({ config, values }: ConfigSource, context: Context): ExplainedToken | undefined {
  const settings = readTokenSettings(config);
  const payload = context[IDENTITY_TOKEN_FIELD]?.split('.')[1];
  if (!settings || !payload) return undefined;
  const claims = JSON.parse(Buffer.from(payload, 'base64url').toString());
  return {
    header: values.readable(settings.header),
    claims: { ...claims, iss: values.readable(settings.issuer), aud: values.readable(settings.audience) },
  };
}

export const buildTokenRows = ({ header, claims }: ExplainedToken): string[][] => [
  ['Token', `in ${header}; its secret was not read`],
  ...Object.entries(claims).map(([name, value]) => ['Claim', `${name}: ${JSON.stringify(value)}`]),
];
