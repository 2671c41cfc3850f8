import { ArnFormat, Stack, Token } from 'aws-cdk-lib';
import { Grant } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { type Settings, sourcesOf } from '../config/defaults';
import type { AuthenticatorConfig, SecretReference } from '../config/types';

/** Secrets Manager ends a secret's ARN in six random characters. */
const ANY_SUFFIX = '-??????';

/** Lets the function read exactly the secrets that the config names. */
export function grantSecrets(grantee: IFunction, { authenticators }: Settings): void {
  const stack = Stack.of(grantee);
  const grant = (action: string, resourceArns: string[]) =>
    Grant.addToPrincipal({ grantee, actions: [action], resourceArns });
  for (const secret of Object.values(authenticators).flatMap(secretsOf)) {
    if ('secretsManager' in secret) grant('secretsmanager:GetSecretValue', secretArns(stack, secret.secretsManager));
    if ('parameter' in secret) grant('ssm:GetParameter', parameterArns(stack, secret.parameter));
  }
}

function secretsOf(config: AuthenticatorConfig): SecretReference[] {
  if (config.type === 'apiKey') {
    return sourcesOf(config).flatMap((source) => (source.type === 'secret' ? source.from : []));
  }
  if (config.type === 'introspection') return [config.clientSecret];
  return config.type === 'jwt' && config.secret ? [config.secret] : [];
}

function secretArns(stack: Stack, id: string): string[] {
  // Nothing tells a whole ARN from a partial one that ends like "jwt-secret".
  if (id.startsWith('arn:')) return [id, id + ANY_SUFFIX];
  if (isArnToken(stack, id)) return [id];
  return [
    stack.formatArn({
      service: 'secretsmanager',
      resource: 'secret',
      resourceName: id + ANY_SUFFIX,
      arnFormat: ArnFormat.COLON_RESOURCE_NAME,
    }),
  ];
}

/** `secret.secretArn` is a bare reference, where `secret.secretName` is cut out of it with functions. */
function isArnToken(stack: Stack, id: string): boolean {
  return Token.isUnresolved(id) && !/^\{"Fn::(Join|Select)"/.test(JSON.stringify(stack.resolve(id)));
}

function parameterArns(stack: Stack, id: string): string[] {
  if (id.startsWith('arn:')) return [id];
  const base = stack.formatArn({ service: 'ssm', resource: 'parameter' });
  // A version or label after the name is no part of the ARN.
  const name = Token.isUnresolved(id) ? id : id.replace(/:.*/, '');
  if (name.startsWith('/')) return [base + name];
  // A token may or may not start with a slash.
  return Token.isUnresolved(name) ? [base + name, `${base}/${name}`] : [`${base}/${name}`];
}
