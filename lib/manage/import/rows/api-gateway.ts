// The items of `aws apigateway get-api-keys --include-values`, which are rows with titles of their own.

import { type JsonObject, own } from '../../../base/json';
import type { Choices } from './choices';
import type { FormatFields } from './columns';
import type { ImportField } from './fields';

const FIELDS_BY_TITLE: Readonly<Record<string, ImportField>> = {
  value: 'key',
  name: 'name',
  description: 'description',
  enabled: 'enabled',
  createdDate: 'created',
  customerId: 'meta',
  tags: 'meta',
  id: 'ignore',
  lastUpdatedDate: 'ignore',
  stageKeys: 'ignore',
};

/** API Gateway leaves out a field that is not set, so a later import must clear it. */
export const API_GATEWAY_ALWAYS_GIVES: readonly ImportField[] = ['name', 'description', 'meta'];

export const NO_VALUE = 'it has no "value"; export again with `aws apigateway get-api-keys --include-values`';

export const findApiGatewayField: FormatFields = (title) =>
  title.startsWith('tags.') ? 'meta' : own(FIELDS_BY_TITLE, title);

export function isApiGatewayKey(row: JsonObject, choices: Choices): boolean {
  const titles = Object.keys(row);
  if (titles.some((title) => title !== 'value' && choices.containsKey(title))) return false;
  if (titles.every(findApiGatewayField)) return typeof (row.value ?? row.id ?? row.name) === 'string';
  // A team's own rows may call their key "value" too, and then their other fields are judged like any column.
  return typeof row.value === 'string' && !choices.gives('key') && !choices.gives('sha256');
}
