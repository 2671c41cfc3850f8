// A test does not load CDK, so it knows a token by the text or number in which CDK encodes it.

import { Fault } from '../../../base/errors';
import { deferredVariable, parseWithDeferred, placeholderFor } from '../../../config/deployment/deferred';
import { configError, configJson } from '../../../config/parse';

const TEXT_TOKENS = /\$\{Token\[[\w:.-]+\]\}/g;
const LIST_TOKEN = /#\{Token\[[\w:.-]+\]\}/;
/** CDK encodes a number as about -1.888e289. */
const NUMBER_TOKENS_BELOW = -1e289;
/** A secret is looked up by the config's own text for it, so that text needs no value. */
const SECRET_NAMES = ['secretsManager', 'parameter'];

/** The CDK tokens of a config. Each stands as a placeholder, and stops only the requests that need its value. */
export class CdkTokens {
  /** Each token, by the variable of its placeholder. */
  private readonly tokens: Record<string, string> = {};

  /** Plain JSON with a placeholder for each token, as the construct makes it. */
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

  /** A text of the config as the user gave it. */
  restore(text: string): string {
    return parseWithDeferred(JSON.stringify(text), this.tokens) as string;
  }

  /** The tokens that stand anywhere in a value, but for the names of secrets. */
  namesIn(value: unknown): string[] {
    const json = JSON.stringify(value ?? '', (name, part: unknown) => (SECRET_NAMES.includes(name) ? undefined : part));
    return Object.entries(this.tokens).flatMap(([variable, token]) =>
      json.includes(placeholderFor(variable)) ? token : [],
    );
  }

  /** Throws if a value that is needed now holds a token. */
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
