// Finds the rows in a JSON file: in a list, one after the other, or in a list inside an object.

import { invalidFile } from '../../../base/errors';
import { JsonReader } from '../../../base/files/json-reader';
import type { TextFile } from '../../../base/files/text-file';
import { isObject, type JsonObject } from '../../../base/json';
import { findField, normalizeTitle } from './fields';
import { guessEnding, isSafeToShow, mayNameCustomer } from './titles';

/** What the AWS CLI and APIs call their list. */
const AWS_LIST = /^(Items|items|item)$/;
const NEXT_PAGE = /^(lastevaluatedkey|position|hasmore|next(page)?(token|cursor|url|link)?)$/;
const ABOUT_THE_ANSWER = /^(count|scannedcount|total|consumedcapacity|responsemetadata|metadata|warnings)$/;

export interface JsonRow {
  readonly place: string;
  readonly value: unknown;
}

/**
 * Finds the field of the file's first object that contains the rows. Returns undefined if that object is itself a row,
 * or if there is no such field.
 */
export function findListName(file: TextFile, hasKey: (row: JsonObject) => boolean): string | undefined {
  const reader = new JsonReader(file);
  if (reader.peek() !== '{') return undefined;
  let firstList: string | undefined;
  for (const name of reader.names()) {
    if (reader.peek() !== '[') {
      if (hasKey({ [name]: reader.readValue() })) return undefined;
      continue;
    }
    if (AWS_LIST.test(name)) return name;
    for (const _ of reader.items()) {
      const item = reader.readValue();
      if (!isObject(item)) continue;
      if (hasKey(item)) return name;
      firstList ??= name;
    }
  }
  return firstList;
}

/** Several lists or objects may follow one another, as when the segments of a parallel scan are joined. */
export function* readJsonRows(
  file: TextFile,
  listName: string | undefined,
  warn: (message: string) => void,
): Iterable<JsonRow> {
  const reader = new JsonReader(file);
  let count = 0;
  function* readItems(): Iterable<JsonRow> {
    for (const _ of reader.items()) {
      reader.peek();
      yield { place: `line ${reader.line}, item ${++count}`, value: reader.readValue() };
    }
  }

  for (let next = reader.peek(); next; next = reader.peek()) {
    if (next === '[') yield* readItems();
    else if (listName === undefined) yield { place: `line ${reader.line}`, value: reader.readValue() };
    else {
      for (const name of reader.names()) {
        if (name !== listName) checkOuterField(name, reader.readValue(), warn);
        else if (guessEnding(name)) throw outerFieldError(name);
        else yield* readItems();
      }
    }
  }
}

/**
 * Checks a field beside the list of rows. It throws if the field shows that the list is partial, or may affect keys.
 */
function checkOuterField(name: string, value: unknown, warn: (message: string) => void): void {
  const normalized = normalizeTitle(name);
  if (NEXT_PAGE.test(normalized)) {
    if (!value) return;
    throw invalidFile(
      `the list is partial, as it has ${quoteName(name)}; export all of it, which the AWS CLI does without --max-items, --limit or --no-paginate`,
    );
  }
  if (ABOUT_THE_ANSWER.test(normalized)) return;
  const isList = Array.isArray(value) && value.length > 0;
  if (isList || findField(name) || guessEnding(name) || mayNameCustomer(name)) throw outerFieldError(name);
  warn(`Ignored ${quoteName(name)}, which stands outside the list of keys.`);
}

const outerFieldError = (name: string): Error =>
  invalidFile(
    `${quoteName(name)} stands outside the rows, and may hold more keys or say something of them; give one list, with all that is known of a key in its own object`,
  );

const quoteName = (name: string): string => (isSafeToShow(name) ? `the field "${name}"` : 'a field');
