import { invalidFile } from '../../../base/errors';
import type { TextFile } from '../../../base/files/text-file';
import { isObject, type JsonObject } from '../../../base/json';
import type { Entry, ReadOptions, Source } from '../entry';
import { describeOtherFormat } from '../other-formats';
import { API_GATEWAY_ALWAYS_GIVES, findApiGatewayField, isApiGatewayKey, NO_VALUE } from './api-gateway';
import type { Choices } from './choices';
import { type Cell, type Column, Columns, type Row } from './columns';
import { unwrapRow, visitCells } from './json-cells';
import { findListName, type JsonRow, readJsonRows } from './json-rows';
import { RowReader } from './row-reader';

const OWN_RECORDS =
  "it holds Keygate's own records, which would lose their secrets and history if read as rows; import the output of `keygate keys export` just as it was written";

/** Opens a JSON list, JSON Lines, or the output of `aws dynamodb scan` or `aws apigateway get-api-keys`. */
export function openJson(file: TextFile, choices: Choices, { allowWeak, warnIfValid }: ReadOptions): Source {
  const listName = findListName(file, (row) => hasKey(row, choices));
  const readRows = () => readJsonRows(file, listName, warnIfValid);
  const [first] = readRows();
  if (!first) return { entries: () => [] };
  const isApiGateway = isObject(first.value) && isApiGatewayKey(first.value, choices);
  // Other systems' files have a "key" field too. It may not be a credential, or plugins in the file may restrict it.
  const mayBeOtherFormat =
    choices.isEmpty && listName !== 'Items' && !(isApiGateway && 'value' in (first.value as JsonObject));
  const otherFormat = mayBeOtherFormat && describeOtherFormat(file.opening().trimStart());
  if (otherFormat) throw invalidFile(otherFormat);

  const columns = new Columns(choices, isApiGateway ? findApiGatewayField : undefined);
  const reader = new RowReader(columns, allowWeak, isApiGateway ? API_GATEWAY_ALWAYS_GIVES : []);
  const byTitle = new Map<string, Column>();
  if (isApiGateway) byTitle.set('value', columns.add('value'));
  const isIgnored = (title: string) => !choices.isEmpty && choices.ignoresAllIn(title);

  function toRow(object: JsonObject): Row {
    const row = { columns: [] as Column[], cells: [] as Cell[] };
    const addCell = (title: string, cell: Cell) => {
      const column = byTitle.get(title) ?? columns.add(title);
      byTitle.set(title, column);
      row.columns.push(column);
      row.cells.push(cell);
    };
    visitCells(object, addCell, isIgnored);
    return row;
  }

  function toEntry({ place, value }: JsonRow): Entry {
    if (!isObject(value)) return failingEntry(place, 'it is not an object; give one object for each key');
    if (isApiGateway && value.value === undefined) return failingEntry(place, NO_VALUE);
    const object = unwrapRow(value);
    if ('format' in object && 'revision' in object && 'history' in object) throw invalidFile(OWN_RECORDS);
    return reader.toEntry(place, toRow(object));
  }

  return {
    *entries() {
      for (const row of readRows()) yield toEntry(row);
    },
    conclude() {
      columns.check();
      const conclusion = reader.conclude();
      return { ...conclusion, problems: [...columns.findRepeats(), ...conclusion.problems] };
    },
  };
}

function hasKey(row: JsonObject, choices: Choices): boolean {
  const titles: string[] = [];
  visitCells(
    unwrapRow(row),
    (title) => titles.push(title),
    () => false,
  );
  return titles.some((title) => choices.containsKey(title));
}

const failingEntry = (place: string, problem: string): Entry => ({
  place,
  read() {
    throw invalidFile(problem);
  },
});
