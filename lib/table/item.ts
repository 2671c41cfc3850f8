// Converts plain values to DynamoDB's typed JSON and back, for the few types that records use.

import { isObject, type JsonObject } from '../base/json';

type Attribute = { S: string } | { N: string } | { L: Attribute[] } | { M: Item };
export type Item = Record<string, Attribute>;

export const toItem = (object: object): Item =>
  Object.fromEntries(
    Object.entries(object).flatMap(([name, value]) => (value === undefined ? [] : [[name, toAttribute(value)]])),
  );

export const fromItem = (item: unknown): JsonObject => (fromAttribute({ M: item }) ?? {}) as JsonObject;

function toAttribute(value: unknown): Attribute {
  if (typeof value === 'string') return { S: value };
  if (typeof value === 'number') return { N: String(value) };
  return Array.isArray(value) ? { L: value.map(toAttribute) } : { M: toItem(value as object) };
}

/** Returns null for any other DynamoDB type. No field of a record accepts null, so validation then fails. */
function fromAttribute(attribute: unknown): unknown {
  const { S, N, L, M } = isObject(attribute) ? attribute : ({} as Record<string, undefined>);
  if (typeof S === 'string') return S;
  if (typeof N === 'string') return Number(N);
  if (Array.isArray(L)) return L.map(fromAttribute);
  return isObject(M)
    ? Object.fromEntries(Object.entries(M).map(([name, value]) => [name, fromAttribute(value)]))
    : null;
}
