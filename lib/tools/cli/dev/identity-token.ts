// What `keygate dev` checks and says at its start about how the user's server learns who called.
import { Fault, KeygateError } from '../../../base/errors';
import { shellWord } from '../../../base/shell';
import { type IdentityTokenSettings, readTokenSettings } from '../../../config/identity-token/settings';
import { parseSigningKey } from '../../../config/identity-token/signing-key';
import { decodeSecret } from '../../../runtime/aws/secret-value';
import { secretName } from '../../../runtime/aws/secrets';
import type { ConfigSource } from '../../source/config-source';

/**
 * Throws if no token could be signed, since every caller would then get 500. A secret on AWS is left for the first
 * request, so that a start never waits for AWS. Call it once the app's environment is in place.
 */
export function checkIdentityToken({ config, values }: ConfigSource): void {
  const token = readTokenSettings(config);
  if (!token) return;
  const { secret, audience, issuer, header } = token;
  values.require([audience, issuer, header], 'identityToken');
  if (!('env' in secret)) return;

  const name = secret.env;
  const text = process.env[name];
  const remedy = `For a local secret, run this and start again: export ${shellWord(name)}="$(openssl rand -base64 48)"`;
  if (!text) throw new KeygateError('invalid_config', `The secret ${name} of identityToken is not set. ${remedy}`);
  try {
    parseSigningKey(decodeSecret({ name, text, isBinary: false }, secret).bytes, name);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new KeygateError('invalid_config', secret.field ? error.message : `${error.message}. ${remedy}`);
  }
}

interface Mode {
  readonly target?: string;
  readonly guard?: boolean;
}

/** Lists the lines that say what the user's server gets, and where that differs from a deployment. */
export function describeIdentity({ config, values }: ConfigSource, { target, guard }: Mode): string[] {
  const token = readTokenSettings(config);
  if (!token) return target === undefined ? [] : ABOUT_PLAIN_HEADERS;
  return [...(target === undefined ? [] : describeToken(token, guard)), ...describeSecret(token)].map((line) =>
    values.readable(line),
  );
}

const ABOUT_PLAIN_HEADERS = [
  'Your server gets the caller in x-keygate-* headers. A deployed API neither sets nor strips them, so any caller could forge them there.',
  'Set identityToken in the config, and your server gets a signed token, both here and once deployed.',
];

const describeToken = ({ header, issuer, audience }: IdentityTokenSettings, isGuard = false): string[] => [
  `Your server gets the caller as a signed JWT in ${header}, with the issuer "${issuer}" and the audience "${audience}".`,
  ...(isGuard ? ['It does so with --guard too, although a guard inside your own server makes no token.'] : []),
];

const describeSecret = ({ secret }: IdentityTokenSettings): string[] =>
  'env' in secret
    ? []
    : [
        `The secret ${secretName(secret)} of identityToken is on AWS, and is read with your credentials. If that fails, callers get 500.`,
        'To work with no AWS account, give identityToken "secret": { "env": "IDENTITY_SECRET" }, and set that variable to 32 bytes or more.',
      ];
