// Turns an object of JSON into cells, whether it is plain or as DynamoDB, MongoDB or Django write it.

import { isObject, type JsonObject } from '../../../base/json';

/** DynamoDB's and MongoDB's names for a value's type, where what they wrap needs no other change. */
const PLAIN_TYPES = new Set('S N BOOL SS NS BS L M $oid $date $numberInt $numberLong $numberDouble'.split(' '));

type Visit = (title: string, cell: string | readonly unknown[]) => void;

/** The value inside a type's wrapper, such as `{ "S": "acme" }`. Any other value stays as it is. */
export function unwrapValue(value: unknown): unknown {
  if (!isObject(value)) return value;
  const [type = '', other] = Object.keys(value);
  if (other !== undefined) return value;
  const inner = value[type];
  if (type === 'NULL') return null;
  // Write binary values as PostgreSQL does, so that their base64 cannot pass for a key.
  if (type === 'B' && typeof inner === 'string') return `\\x${Buffer.from(inner, 'base64').toString('hex')}`;
  if (type === '$date') return unwrapValue(inner);
  return PLAIN_TYPES.has(type) ? inner : value;
}

/** The row inside a line of DynamoDB's export to S3, or inside an object of Django's `dumpdata`. */
export function unwrapRow(row: JsonObject): JsonObject {
  if (isObject(row.Item) && Object.keys(row).length === 1) return row.Item;
  const isDjango = isObject(row.fields) && typeof row.model === 'string' && Object.keys(row).length <= 3;
  return isDjango && 'pk' in row ? { pk: row.pk, ...(row.fields as JsonObject) } : row;
}

/** Visits each cell. A nested field's title has dots, as `user.id`. A field that `isIgnored` is not opened. */
export function visitCells(row: JsonObject, visit: Visit, isIgnored: (title: string) => boolean, prefix = ''): void {
  for (const name of Object.keys(row)) {
    const title = prefix + name;
    const value = unwrapValue(row[name]);
    if (Array.isArray(value)) visit(title, value);
    else if (!isObject(value)) visit(title, String(value ?? ''));
    else if (Object.keys(value).length === 0 || isIgnored(title)) visit(title, '');
    else visitCells(value, visit, isIgnored, `${title}.`);
  }
}
