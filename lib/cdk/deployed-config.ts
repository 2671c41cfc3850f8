import { Token, Tokenization } from 'aws-cdk-lib';
import { type Settings, withDefaults } from '../config/defaults';
import { deferredVariable, parseWithDeferred, placeholderFor } from '../config/deployment/deferred';
import { configError, configJson, parseConfig } from '../config/parse';
import type { KeygateConfig } from '../config/types';

/**
 * The config is deployed as a file, since Lambda's environment is limited to 4 KB. Only the values of its CDK tokens go
 * into environment variables.
 */
export interface DeployedConfig {
  /** The file's text, with a placeholder for each token. */
  readonly json: string;
  readonly environment: Readonly<Record<string, string>>;
  /** The config with its CDK tokens left in place, for use in the template. */
  readonly settings: Settings;
}

export function deployedConfig(input: object): DeployedConfig {
  const { value, environment } = withPlaceholders(input);
  const json = JSON.stringify(parseConfig(value));
  return { json, environment, settings: withDefaults(parseWithDeferred(json, environment) as KeygateConfig) };
}

/**
 * Replaces each CDK token with a placeholder. Returns the plain JSON, and the environment variables that fill the
 * placeholders, including those in `earlier`.
 */
export function withPlaceholders(input: object, earlier: DeployedConfig['environment'] = {}) {
  const variables = new Map(Object.entries(earlier).map(([variable, token]) => [token, variable]));
  const defer = (text: string): string =>
    Tokenization.reverseString(text).tokens.reduce((rest, resolvable) => {
      const token = Token.asString(resolvable);
      const variable = variables.get(token) ?? deferredVariable(variables.size);
      variables.set(token, variable);
      return rest.replaceAll(token, () => placeholderFor(variable));
    }, text);

  const plain: unknown = JSON.parse(configJson(input), (name, value: unknown) => {
    if (Token.isUnresolved(name) || (typeof value !== 'string' && Token.isUnresolved(value))) {
      throw configError([`${name} must be known at synth time; a CDK token can stand only for a text value`]);
    }
    return typeof value === 'string' ? defer(value) : value;
  });
  return {
    value: plain,
    environment: Object.fromEntries([...variables].map(([token, variable]) => [variable, token])),
  };
}
