// Reads the JSON-RPC message in an MCP request's body. A body that the server could read differently is refused, since
// the server might then run another call than the one that the rules allowed.

import { isUtf8 } from 'node:buffer';
import { isObject, type JsonObject, parseJson } from '../../../base/json';
import { forbidden, type Refusal } from '../../../core/decision';
import { foldCase } from '../../../core/path/request-path';
import type { GuardedRequest } from '../requests/request';

const MAX_BYTES = 4 * 1024 * 1024;
/**
 * The limit on a method or a tool's name. Each becomes part of a path, which is matched before any credential is
 * checked.
 */
const MAX_NAME_LENGTH = 256;
/** The wait for a body ends this long before the request's deadline, to leave time for the decision. */
const TIME_TO_DECIDE_MS = 500;
const JSON_TYPE = /^application\/json *(?:; *charset *= *("?)utf-8\1 *)?$/i;
const METHOD = /^[\w$-][\w$.-]*(?:\/[\w$-][\w$.-]*)*$/;
const NAMED_METHODS = ['tools/call', 'prompts/get'];
const STARTS_OBJECT = /^[ \t\r\n]*\{/;

const TOO_LARGE = forbidden('body_too_large', undefined, undefined, 'the body is over 4 MB');
const unreadable = (detail: string): Refusal => forbidden('unreadable_body', undefined, undefined, detail);

/**
 * Reads the segments that a call adds to the path: the parts of its method, and then a tool's or prompt's name. A
 * client's reply to the server adds none.
 */
export async function readCallSegments(request: GuardedRequest): Promise<string[] | Refusal> {
  if (Number(request.headerValues('content-length')[0]) > MAX_BYTES) return TOO_LARGE;
  const body = await request.readBody?.(MAX_BYTES, request.deadline - TIME_TO_DECIDE_MS).catch(() => undefined);
  if (!body) return unreadable('the body did not come whole in time, or was read before the guard and not kept');
  if (!Buffer.isBuffer(body)) return readMessageSegments(body.parsed);

  if (body.length > MAX_BYTES) return TOO_LARGE;
  if (!JSON_TYPE.test(request.headerValues('content-type').join()) || !isUtf8(body)) {
    return unreadable('the body must be application/json, in UTF-8');
  }
  if (!/^(?:identity)?$/i.test(request.headerValues('content-encoding').join())) {
    return unreadable('the body must not be compressed');
  }
  const text = body.toString();
  // A batch is refused anyway, so it is not worth parsing.
  const message = STARTS_OBJECT.test(text) ? parseJson(text) : undefined;
  return isObject(message) && repeatsMember(text, message)
    ? unreadable('a member stands twice')
    : readMessageSegments(message);
}

function readMessageSegments(message: unknown): string[] | Refusal {
  if (!isObject(message)) return unreadable('the body must be one JSON-RPC message, and no batch');
  const { method, params } = message;
  if (hasInOtherCase(message, 'method') || hasInOtherCase(message, 'params') || hasInOtherCase(params, 'name')) {
    return unreadable('method, params and name must be in lower case');
  }
  if (method === undefined && ('result' in message || 'error' in message)) return [];
  if (isTooLong(method)) return unreadable(`method is over ${MAX_NAME_LENGTH} characters`);
  if (typeof method !== 'string' || !METHOD.test(method)) return unreadable('method must be a name such as tools/list');
  if (!NAMED_METHODS.includes(method)) return method.split('/');
  const name = isObject(params) && params.name;
  if (isTooLong(name)) return unreadable(`params.name is over ${MAX_NAME_LENGTH} characters`);
  return typeof name === 'string' && name !== '' ? [...method.split('/'), name] : unreadable('params.name is missing');
}

const isTooLong = (value: unknown): boolean => typeof value === 'string' && value.length > MAX_NAME_LENGTH;

/**
 * Whether the object has `name` in another letter case, which some parsers would accept as that member. Lengths are
 * compared first, since folding the case of a long key is slow.
 */
const hasInOtherCase = (object: unknown, name: string): boolean =>
  isObject(object) &&
  Object.keys(object).some((key) => key.length === name.length && key !== name && foldCase(key) === name);

/**
 * Whether a member is given twice, in which case parsers disagree on which value counts. Only the top two levels say
 * what runs. A repeat leaves more colons in the text than there are members in the parsed message.
 */
function repeatsMember(text: string, message: JsonObject): boolean {
  const values = Object.values(message);
  const members = values.filter(isObject).reduce((sum, inner) => sum + Object.keys(inner).length, values.length);
  return countShallowColons(text) !== members;
}

/** Counts the colons in the top two levels of valid JSON. It builds no token list, as a body can have millions. */
function countShallowColons(json: string): number {
  let [depth, colons] = [0, 0];
  for (let i = 0; i < json.length; i++) {
    const character = json[i];
    if (character === '"') i = findClosingQuote(json, i);
    else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
    else if (character === ':' && depth <= 2) colons++;
  }
  return colons;
}

function findClosingQuote(json: string, opening: number): number {
  let quote = json.indexOf('"', opening + 1);
  while (isEscaped(json, quote)) quote = json.indexOf('"', quote + 1);
  return quote;
}

function isEscaped(json: string, index: number): boolean {
  let backslashes = 0;
  while (json[index - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}
