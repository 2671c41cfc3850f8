export type NameAttribute = readonly [type: string, value: string];

const ALIASES: Readonly<Record<string, string>> = { E: 'EMAILADDRESS', EMAIL: 'EMAILADDRESS', S: 'ST' };
const ATTRIBUTE = /\s*([A-Za-z][\w-]*|\d+(?:\.\d+)+)\s*=(?:\s*"((?:[^"\\]|\\.)*)"\s*|((?:[^,+\\]|\\.)*))(?:[,+]|$)/sy;
const ESCAPE = /((?:\\[0-9a-f]{2})+)|\\(.)/gis;

/** The attributes of a name in RFC 4514 form, such as `CN=billing, O=Acme\, Inc.`. Undefined if it is not one. */
export function parseName(text: string): NameAttribute[] | undefined {
  const attributes: NameAttribute[] = [];
  ATTRIBUTE.lastIndex = 0;
  do {
    const [, type, inQuotes, bare] = ATTRIBUTE.exec(text) ?? [];
    if (!type) return undefined;
    attributes.push([type, unescaped(inQuotes ?? bare ?? '')]);
  } while (ATTRIBUTE.lastIndex < text.length);
  return attributes;
}

/** Returns a text that is equal for names with the same attributes, whatever their order and the spaces around them. */
export function canonicalName(attributes: readonly NameAttribute[]): string {
  const normalised = attributes.map(([type, value]) => {
    const upper = type.toUpperCase();
    return JSON.stringify([ALIASES[upper] ?? upper, value.replace(/^ +| +$/g, '')]);
  });
  return normalised.sort().join();
}

const unescaped = (value: string): string =>
  value.replace(ESCAPE, (_, bytes: string | undefined, character: string) =>
    bytes ? Buffer.from(bytes.replaceAll('\\', ''), 'hex').toString() : character,
  );
