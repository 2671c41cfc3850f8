// Reads the values of a decK file, and refuses variables that have not been expanded.

import { invalidFile, KeygateError } from '../../../base/errors';
import { parseYaml, type YamlValue } from '../../../base/files/yaml-file';

/**
 * decK's variables, such as `${{ env "NAME" }}`, are not valid YAML inside quotes, so they are replaced before parsing.
 */
const TEMPLATE = /\$\{\{[^{}\n]*\}\}/g;
const TEMPLATE_MARK = '$DECK_VARIABLE';
const VARIABLE = /\$DECK_VARIABLE|\$[{(].*[})]|\{\{.*\}\}|\{vault:|^\$[A-Za-z_]\w*$|^%\w+%$|^<.+>$/;
const PLAIN_TAG = /^!(!(str|int|float|bool|null|timestamp))?$/;
const NULL = /^(null|Null|NULL|~|)$/;

export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export const parseDocuments = (text: string): Promise<YamlValue[]> =>
  parseYaml(text.replace(TEMPLATE, () => TEMPLATE_MARK));

/** Undefined where the field is absent or null. */
export function fieldOf(parent: YamlValue | undefined, name: string): YamlValue | undefined {
  const value = parent?.fields?.get(name);
  return NULL.test(value?.text ?? '-') ? undefined : value;
}

/**
 * The value's text, or undefined for a list or a variable. YAML parses the variables `{{ name }}` and `{vault://…}` as
 * objects, which have no text.
 */
export const readLiteral = ({ text, tag }: YamlValue): string | undefined =>
  text === undefined || VARIABLE.test(text) || (tag && !PLAIN_TAG.test(tag)) ? undefined : text;

/** Returns the value's text, untrimmed. Throws for a list or a variable. */
export function requireText(value: YamlValue, name: string): string {
  const text = readLiteral(value);
  if (text !== undefined) return text;
  const what = value.items
    ? 'a list, and must be a text'
    : 'an unexpanded variable; write its value, as `deck file render --populate-env-vars` does';
  throw invalidFile(`${name} on line ${value.line} is ${what}`);
}

/** Returns a field's trimmed text, which is empty if the field is absent or null. */
export function readTextField({ fields }: YamlValue, name: string): string {
  const value = fields?.get(name);
  const text = value ? requireText(value, name).trim() : '';
  return /^(null|~)$/.test(text) ? '' : text;
}

export function requireList(value: YamlValue | undefined, name: string): readonly YamlValue[] {
  if (!value) return [];
  if (value.items) return value.items;
  if (value.text !== undefined) requireText(value, name);
  throw invalidFile(`${name} on line ${value.line} must be a list; start each entry with "- "`);
}

export const readListField = (parent: YamlValue, name: string): readonly YamlValue[] =>
  requireList(fieldOf(parent, name), name);

export const readListFields = (parents: Iterable<YamlValue>, name: string): YamlValue[] =>
  [...parents].flatMap((parent) => readListField(parent, name));

export function atLine<Result>({ line }: YamlValue, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof KeygateError ? invalidFile(`line ${line}: ${error.message}`) : error;
  }
}
