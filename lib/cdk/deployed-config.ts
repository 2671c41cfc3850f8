import { Token, Tokenization } from 'aws-cdk-lib';
import { type Settings, withDefaults } from '../config/defaults';
import { deferredVariable, parseWithDeferred, placeholderFor } from '../config/deployment/deferred';
import { configError, configJson, parseConfig } from '../config/parse';
import type { KeygateConfig } from '../config/types';

/** The config travels as a file, since Lambda's environment holds 4 KB. Only its CDK tokens go there. */
export interface DeployedConfig {
  /** The file's text, with a placeholder for each token. */
  readonly json: string;
  readonly environment: Readonly<Record<string, string>>;
  /** With the tokens in their places, for use in the template. */
  readonly settings: Settings;
}

export function deployedConfig(input: object): DeployedConfig {
  const { value, environment } = withPlaceholders(input);
  const json = JSON.stringify(parseConfig(value));
  return { json, environment, settings: withDefaults(parseWithDeferred(json, environment) as KeygateConfig) };
}

/** Plain JSON with a placeholder for each CDK token, and the variables that fill them, beside those `earlier`. */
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
