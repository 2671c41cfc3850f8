import { KeygateError } from '../base/errors';
import { isObject } from '../base/json';
import { printable, quoted } from '../base/text';
import { findRuleProblems } from './check-rules';
import { findSettingProblems } from './check-settings';
import { withDefaults } from './defaults';
import { describeSchemaProblems } from './problems';
import { configSchema } from './schema';
import type { KeygateConfig } from './types';

export const MAX_CONFIG_BYTES = 2_000_000;
const MAX_PROBLEMS_SHOWN = 20;

/** Returns a checked copy of the config, or throws an error that names the place and the remedy of each problem. */
export function parseConfig(input: unknown): KeygateConfig {
  const plain: unknown = JSON.parse(configJson(input));
  const shape = configSchema(isObject(plain) ? Object.keys(plain) : undefined).safeParse(plain);
  if (!shape.success) throw configError(describeSchemaProblems(shape.error, 'config'));

  const settings = withDefaults(shape.data);
  const problems = [...findSettingProblems(settings), ...findRuleProblems(settings)];
  if (problems.length > 0) throw configError(problems);
  return shape.data;
}

export function configError(problems: readonly string[]): KeygateError {
  const lines = problems.slice(0, MAX_PROBLEMS_SHOWN).map(printable);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  return new KeygateError(
    'invalid_config',
    `Invalid Keygate config:${lines.length > 1 ? '\n  ' : ' '}${lines.join('\n  ')}`,
  );
}

/**
 * Serializes the config, and refuses values such as a function or a Map. JSON would silently drop those, and perhaps a
 * restriction with them.
 */
export function configJson(input: unknown): string {
  let json: string | undefined;
  try {
    json = JSON.stringify(input, (key, value: unknown) => {
      if (key === '__proto__') throw configError(['"__proto__" cannot be a name; choose another']);
      if (value === undefined || /(Object|Array|String|Number|Boolean|Null)\]$/.test({}.toString.call(value))) {
        return value;
      }
      throw configError([`${key ? quoted(key) : 'config'} must be plain JSON; use texts, numbers, lists and objects`]);
    });
  } catch (error) {
    throw error instanceof KeygateError
      ? error
      : configError(['config contains itself or is nested too deep; use plain JSON']);
  }
  if (json === undefined) throw configError(['config is missing; pass {} for the defaults']);
  if (Buffer.byteLength(json) > MAX_CONFIG_BYTES) {
    throw configError(['config is over 2 MB; move static keys to the table']);
  }
  return json;
}
