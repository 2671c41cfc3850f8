// A value that is known only at deploy time, such as a CDK token, is written into the config as a placeholder. The
// function fills it in from an environment variable when it starts.
import { KeygateError } from '../../base/errors';

const PLACEHOLDERS = /\$\{(KEYGATE_VALUE_\d+)\}/g;

export const deferredVariable = (index: number): string => `KEYGATE_VALUE_${index}`;

export const placeholderFor = (variable: string): string => `\${${variable}}`;

export const isDeferred = (text: string): boolean => text.search(PLACEHOLDERS) >= 0;

/** Parses JSON, with each placeholder replaced by its value. */
export function parseWithDeferred(json: string, values: Readonly<Record<string, string | undefined>>): unknown {
  const filled = json.replace(PLACEHOLDERS, (_, variable: string) => {
    const value = values[variable];
    if (value === undefined) {
      throw new KeygateError('invalid_config', `The environment lacks ${variable}; deploy the stack again`);
    }
    return JSON.stringify(value).slice(1, -1);
  });
  return JSON.parse(filled);
}
