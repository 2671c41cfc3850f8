// Writes values in Terraform's language, laid out as `terraform fmt` would.

/** Code that is written as it is, unlike a string, which is always quoted. */
export class Expression {
  constructor(readonly code: string) {}
}

export type Value = string | number | boolean | Expression | readonly Value[] | Attributes;
type Attributes = { readonly [name: string]: Value | undefined };

const INDENT = '  ';
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\t': '\\t' };

/** Matches the names that need no quotes. At the start of an object, a bare `for` would begin a loop. */
const BARE_NAME = /^(?!for$)[A-Za-z_]\w*$/;

/** Renders a value for a line that is indented `depth` times. */
export function renderValue(value: Value, depth = 0): string {
  if (value instanceof Expression) return value.code;
  if (typeof value === 'string') return `"${escapeText(value)}"`;
  if (typeof value !== 'object') return String(value);
  if (isList(value)) return renderList(value, depth);
  const attributes = renderAttributes(value, depth + 1);
  return attributes ? `{\n${attributes}\n${INDENT.repeat(depth)}}` : '{}';
}

/** Quotes a text, and interpolates an expression wherever the text has that expression's placeholder. */
export function interpolate(text: string, expressions: ReadonlyMap<string, string>): Expression {
  const whole = expressions.get(text);
  if (whole) return new Expression(whole);
  const parts = text.split(/(\$\{[\w:]+\})/).map((part) => {
    const code = expressions.get(part);
    // A dollar sign just before an interpolation would escape it.
    return code ? `\${${code}}` : escapeText(part).replace(/\$$/, escapeCharacter);
  });
  return new Expression(`"${parts.join('')}"`);
}

/** `fmt` aligns the equals signs of neighbouring lines, and a value of several lines ends such a group. */
function renderAttributes(attributes: Attributes, depth: number): string {
  let group: { name: string; code: string }[] = [];
  const groups = [group];
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    const attribute = { name: BARE_NAME.test(key) ? key : renderValue(key), code: renderValue(value, depth) };
    if (attribute.code.includes('\n')) {
      group = [];
      groups.push([attribute], group);
    } else {
      group.push(attribute);
    }
  }
  return groups
    .flatMap((members) => {
      const width = Math.max(...members.map(({ name }) => name.length));
      return members.map(({ name, code }) => `${INDENT.repeat(depth)}${name.padEnd(width)} = ${code}`);
    })
    .join('\n');
}

function renderList(values: readonly Value[], depth: number): string {
  const items = values.map((value) => renderValue(value, depth + 1));
  if (!items.some((item) => item.includes('\n'))) return `[${items.join(', ')}]`;
  return `[\n${items.map((item) => `${INDENT.repeat(depth + 1)}${item},\n`).join('')}${INDENT.repeat(depth)}]`;
}

/** The result is ASCII, so that its length is the width that `fmt` aligns by. */
const escapeText = (text: string): string =>
  text
    .replace(/["\\]|[^ -~]/gu, (character) => SHORT_ESCAPES[character] ?? escapeCharacter(character))
    // Doubling the sign keeps `${` and `%{` from starting a template. In a run of signs, doubling would be ambiguous.
    .replace(/([$%]+)\{/g, (_, signs: string) =>
      signs.length === 1 ? `${signs}${signs}{` : `${[...signs].map(escapeCharacter).join('')}{`,
    );

function escapeCharacter(character: string): string {
  // Terraform refuses half of a surrogate pair, which UTF-8 would turn into the replacement character anyway.
  const codePoint = /\p{Surrogate}/u.test(character) ? 0xfffd : (character.codePointAt(0) as number);
  const hex = codePoint.toString(16);
  return codePoint > 0xffff ? `\\U${hex.padStart(8, '0')}` : `\\u${hex.padStart(4, '0')}`;
}

const isList = (value: Value): value is readonly Value[] => Array.isArray(value);
