import { Stack, Token, Tokenization } from 'aws-cdk-lib';
import type { VersionOptions } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { warn } from './warnings';

/** A version's description is limited to 256 characters, and CloudFormation can neither hash nor shorten a value. */
const MAX_VALUES = 3;

/**
 * Makes a change to a deploy-time value publish a new Lambda version. CDK names a version after the template's text,
 * which stays the same when a parameter's value changes. CloudFormation does replace a version whose description
 * changes, so the values go there.
 */
export function versionOptions(scope: Construct, variables: readonly string[]): VersionOptions | undefined {
  const tokens = variables.flatMap((text) => Tokenization.reverseString(text).tokens);
  const values = [...new Set(tokens.map((token) => Token.asString(token)))].filter((value) => !isSecret(scope, value));
  if (values.length > MAX_VALUES) warn(scope, 'unversionedValues', String(MAX_VALUES));
  return values.length > 0 ? { description: values.slice(0, MAX_VALUES).join(' ') } : undefined;
}

const isSecret = (scope: Construct, value: string): boolean =>
  /\{\{resolve:(secretsmanager|ssm-secure):/.test(JSON.stringify(Stack.of(scope).resolve(value)) ?? '');
