import { ArnFormat, type Stack, Token } from 'aws-cdk-lib';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import { type Settings, sourcesOf } from '../config/defaults';
import type { AuthenticatorConfig, SecretReference } from '../config/types';

/** Secrets Manager ends a secret's ARN in six random characters. */
const ANY_SUFFIX = '-??????';

/** Lets the grantee read exactly the secrets that these parts of the config name. */
export function grantSecrets(
  stack: Stack,
  grantee: IGrantable,
  { authenticators, identityToken }: Pick<Settings, 'authenticators' | 'identityToken'>,
): Grant[] {
  const grant = (action: string, resourceArns: string[]) =>
    Grant.addToPrincipal({ grantee, actions: [action], resourceArns });
  return Object.values(authenticators)
    .flatMap(listSecrets)
    .concat(identityToken?.secret ?? [])
    .flatMap((secret) => {
      if ('secretsManager' in secret)
        return grant('secretsmanager:GetSecretValue', buildSecretArns(stack, secret.secretsManager));
      return 'parameter' in secret ? grant('ssm:GetParameter', buildParameterArns(stack, secret.parameter)) : [];
    });
}

function listSecrets(config: AuthenticatorConfig): SecretReference[] {
  if (config.type === 'introspection') return [config.clientSecret];
  if (config.type === 'jwt') return config.secret ? [config.secret] : [];
  return sourcesOf(config).flatMap((source) => (source.type === 'secret' ? source.from : []));
}

function buildSecretArns(stack: Stack, id: string): string[] {
  // Grant both forms: a complete ARN looks just like a partial one whose name ends like "jwt-secret".
  if (id.startsWith('arn:')) return [id, id + ANY_SUFFIX];
  if (isArnToken(stack, id)) return [id];
  const arnFormat = ArnFormat.COLON_RESOURCE_NAME;
  return [stack.formatArn({ service: 'secretsmanager', resource: 'secret', resourceName: id + ANY_SUFFIX, arnFormat })];
}

/**
 * Whether a token is an ARN. CDK's `secretArn` is a plain reference, while `secretName` is cut out of it with `Fn::`.
 */
function isArnToken(stack: Stack, id: string): boolean {
  return Token.isUnresolved(id) && !/^\{"Fn::(Join|Select)"/.test(JSON.stringify(stack.resolve(id)));
}

function buildParameterArns(stack: Stack, id: string): string[] {
  if (id.startsWith('arn:')) return [id];
  const base = stack.formatArn({ service: 'ssm', resource: 'parameter' });
  // A version or label after the name is no part of the ARN.
  const name = Token.isUnresolved(id) ? id : id.replace(/:.*/, '');
  if (name.startsWith('/')) return [base + name];
  // A token may or may not start with a slash.
  return Token.isUnresolved(name) ? [base + name, `${base}/${name}`] : [`${base}/${name}`];
}
