// `startKeygate` does not load CDK, so it recognizes a CDK token by the text or number in which CDK encodes it.

import { Fault } from '../../../base/errors';
import { deferredVariable, parseWithDeferred, placeholderFor } from '../../../config/deployment/deferred';
import { configError, configJson } from '../../../config/parse';

const TEXT_TOKENS = /\$\{Token\[[\w:.-]+\]\}/g;
const LIST_TOKEN = /#\{Token\[[\w:.-]+\]\}/;
/** CDK encodes a number as about -1.888e289. */
const NUMBER_TOKENS_BELOW = -1e289;
/**
 * The fields that name a secret. A test's secrets are looked up by that text as it is, so a token there needs no value.
 */
const SECRET_NAMES = ['secretsManager', 'parameter'];

/** The CDK tokens of a config. Each is replaced by a placeholder, and fails only the requests that need its value. */
export class CdkTokens {
  /** Each token, by the variable of its placeholder. */
  private readonly tokens: Record<string, string> = {};

  /** Returns the config as plain JSON with a placeholder for each token, as the construct does. */
  replaceIn(config: object): unknown {
    return JSON.parse(configJson(config), (name, value: unknown) => {
      const isNumberToken = typeof value === 'number' && value < NUMBER_TOKENS_BELOW;
      const isListToken = Array.isArray(value) && typeof value[0] === 'string' && LIST_TOKEN.test(value[0]);
      if (name.match(TEXT_TOKENS) || isNumberToken || isListToken) {
        throw configError([`${name} must be known at synth time; a CDK token can stand only for a text value`]);
      }
      return typeof value === 'string' ? value.replace(TEXT_TOKENS, (token) => this.defer(token)) : value;
    });
  }

  /** Puts the tokens back in a text of the config, so that it reads as the user wrote it. */
  restore(text: string): string {
    return parseWithDeferred(JSON.stringify(text), this.tokens) as string;
  }

  /** Lists the tokens that appear anywhere in a value, except in the names of secrets. */
  namesIn(value: unknown): string[] {
    const json = JSON.stringify(value ?? '', (name, part: unknown) => (SECRET_NAMES.includes(name) ? undefined : part));
    return Object.entries(this.tokens).flatMap(([variable, token]) =>
      json.includes(placeholderFor(variable)) ? token : [],
    );
  }

  /** Throws if `value`, which is needed now, contains a token. */
  require(value: unknown, neededBy: string): void {
    const [token] = this.namesIn(value);
    if (token === undefined) return;
    throw new Fault(
      'misconfigured',
      `${neededBy} needs the CDK token ${token}, known only at deploy time; put a plain text in its place for the test`,
    );
  }

  private defer(token: string): string {
    const known = Object.values(this.tokens);
    const variable = deferredVariable(known.includes(token) ? known.indexOf(token) : known.length);
    this.tokens[variable] = token;
    return placeholderFor(variable);
  }
}
