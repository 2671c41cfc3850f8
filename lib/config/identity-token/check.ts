import { quoted } from '../../base/text';
import { listOf, type Settings } from '../defaults';
import type { JwtConfig, SecretReference } from '../types';
import { type IdentityTokenSettings, readTokenSettings } from './settings';

/** API Gateway refuses to map these, or changes them on the way, or a request needs them for itself. */
const RESERVED_HEADER = new RegExp(
  `^(${[
    '(access-control|apigw|content|proxy|x-amz|x-amzn|x-forwarded)-.*',
    'accept(-charset|-encoding)?|age|authorization|connection|cookie|date|expect|forwarded|host|keep-alive|max-forwards',
    'origin|pragma|range|referer|server|te|trailers?|transfer-encoding|upgrade|user-agent|via|warn|www-authenticate',
  ].join('|')})$`,
  'i',
);

export function* findIdentityTokenProblems(settings: Settings): Iterable<string> {
  const token = readTokenSettings(settings);
  if (!token) return;
  const remedy = 'use a name of your own, such as "x-keygate-identity"';
  if (RESERVED_HEADER.test(token.header)) {
    yield `identityToken.header ${quoted(token.header)} is reserved by API Gateway or by HTTP; ${remedy}`;
  } else if (!/^[\w-]+$/.test(token.header)) {
    yield `identityToken.header may have only letters, digits, _ and -, since API Gateway must map it; ${remedy}`;
  }

  for (const [name, config] of Object.entries(settings.authenticators)) {
    if (config.type !== 'jwt') continue;
    const risk = 'so a backend could replay its callers';
    if (config.secret && isSameSecret(config.secret, token.secret)) {
      yield `authenticators.${name} has the same secret as identityToken, ${risk}; give identityToken a secret of its own`;
    } else if (!config.secret && acceptsClaims(config, token)) {
      yield `authenticators.${name} accepts the issuer and audience of identityToken, ${risk}; give identityToken an issuer of its own`;
    }
  }
}

const acceptsClaims = ({ issuer, audience }: JwtConfig, token: IdentityTokenSettings): boolean =>
  listOf(issuer).includes(token.issuer) && (!audience || listOf(audience).includes(token.audience));

/** Different fields of one secret are different secrets. */
function isSameSecret(a: SecretReference, b: SecretReference): boolean {
  const others = listNames(b);
  return (a.field === b.field || !a.field || !b.field) && listNames(a).some((name) => others.includes(name));
}

/** Each plain name that a reference may stand for, since a secret can also be named by an ARN or with a version. */
function listNames(secret: SecretReference): string[] {
  if ('env' in secret) return [`env ${secret.env}`];
  if ('parameter' in secret) {
    const name = secret.parameter.replace(/^arn:.*?:parameter\/|^\//, '').replace(/:.*/, '');
    const [, referenced] = /^aws\/reference\/secretsmanager\/(.+)/.exec(name) ?? [];
    return [referenced ? `secret ${referenced}` : `parameter ${name}`];
  }
  const [, inArn] = /^arn:.*?:secret:(.+)/.exec(secret.secretsManager) ?? [];
  // A whole ARN ends in six random characters, and a partial one does not.
  return (inArn ? [inArn, inArn.replace(/-\w{6}$/, '')] : [secret.secretsManager]).map((name) => `secret ${name}`);
}
