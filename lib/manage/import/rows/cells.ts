// Empty cells and lists, as databases and frameworks export them.

import { invalidFile } from '../../../base/errors';
import { parseJson } from '../../../base/json';
import type { Cell, Column } from './columns';
import { unwrapValue } from './json-cells';

const NULL = /^(?:NULL|null|\\N|[(<[](?:NULL|null)[)>\]])$/;
const ITEM = String.raw`\s*(?:"((?:[^"\\]|\\.)*)"\s*|'([^'\\]*)'\s*|([^"'{}[\],\s][^"'{}[\],]*))`;
/** An item of a PostgreSQL array or a Python list, with the comma after it. */
const NEXT_ITEM = new RegExp(`${ITEM}(?:,|$)`, 'gy');
const RAILS_LIST = /^---(?: \[\]|(?:(?:\n|\\n)- [^\n\\]+)+)(?:\\n)?$/;

export const isEmpty = (cell: Cell): boolean => cell.length === 0 || (typeof cell === 'string' && NULL.test(cell));

export function readText(cell: Cell, { label }: Column): string {
  if (typeof cell !== 'string') throw invalidFile(`${label} holds a list; give each key a row, with one value there`);
  return cell.trim();
}

export function readList(cell: Cell, { label }: Column): string[] {
  const items = typeof cell === 'string' ? splitList(cell.trim()) : cell;
  const values = items?.map(unwrapValue).filter((item) => item !== null && item !== 'NULL');
  if (!values || values.some((item) => typeof item !== 'string' && typeof item !== 'number')) {
    throw invalidFile(`${label} is not a list of names; write it as "read write", ["read","write"] or {read,write}`);
  }
  return values.map((item) => String(item).trim()).filter(Boolean);
}

/**
 * Returns undefined for a structure that is not a list, such as `{"admin":false}`, whose pieces must not become
 * authorities.
 */
function splitList(text: string): readonly unknown[] | undefined {
  if (/^(\[.*\]|\{.*\})$/s.test(text)) {
    const json = parseJson(text);
    return Array.isArray(json) ? json : splitItems(text.slice(1, -1).trim());
  }
  if (RAILS_LIST.test(text)) return [...text.matchAll(/(?:\n|\\n)- :?["']?([^\n\\"']+)/g)].map(([, item]) => item);
  if (/^(\[|\{["']|---|a:\d+:\{)/.test(text)) return undefined;
  return text.split(/[\s,;|]+/);
}

function splitItems(text: string): string[] | undefined {
  const matches = [...text.matchAll(NEXT_ITEM)];
  if (matches.reduce((length, [whole]) => length + whole.length, 0) < text.length) return undefined;
  return matches.map(([, double, single, bare]) => double?.replace(/\\(.)/g, '$1') ?? single ?? bare?.trim() ?? '');
}
