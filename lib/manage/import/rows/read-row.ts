import { invalidFile } from '../../../base/errors';
import { sha256 } from '../../../base/sha256';
import { idOfHash } from '../../../table/key-patterns';
import type { KeyFields, KeyStatus } from '../../../table/key-record';
import type { ForeignKey } from '../entry';
import { hashOfCell, isSpoiledBySpreadsheet, parseDigest, refuseExposedKey } from '../key-cells';
import { parseTime } from '../time-cells';
import { isEmpty, readList, readText } from './cells';
import { type Cell, type Column, formatFlag, type Row } from './columns';
import { readEnding } from './endings';
import { canEndKey, type ImportField } from './fields';
import { unwrapValue } from './json-cells';

/** What programs write for a missing value. Taken as a name, it would give all ownerless keys the same owner. */
const NO_OWNER = /^(?:None|nil|undefined|NaN|N\/A|-)$/;
const STRICTEST_FIRST = ['revoked', 'disabled', 'active'] as const;
/** The value that an empty cell sets, which clears what an earlier import stored. */
const BLANKS: Partial<Record<ImportField, Partial<KeyFields>>> = {
  name: { name: undefined },
  description: { description: undefined },
  plan: { plan: undefined },
  authorities: { authorities: [] },
  allowedIps: { allowedIps: [] },
  expires: { expiresAt: undefined },
  meta: { metadata: {} },
};

/** The fields and state of a row whose cells are all empty. */
export type Blanks = Pick<ForeignKey, 'fields' | 'state'>;

export const findBlanks = (fields: readonly ImportField[]): Blanks => ({
  fields: Object.assign({}, ...fields.map((field) => BLANKS[field])),
  state: fields.includes('disabled') ? 'active' : undefined,
});

/** The row's one cell for a field, if it has one that is not empty. */
export function findCell({ columns, cells }: Row, field: ImportField): { text: string; column: Column } | undefined {
  const index = columns.findIndex((column) => column.field === field);
  const [column, cell = ''] = [columns[index], cells[index]];
  const text = column && !isEmpty(cell) && readText(cell, column);
  return text && !(field === 'owner' && NO_OWNER.test(text)) ? { text, column } : undefined;
}

export function readRow(row: Row, blanks: Blanks, allowWeak: boolean): ForeignKey {
  const { key, digest, mistakenId } = readKey(row, allowWeak);
  // V8 is slow to add fields to an object that was made by spreading.
  const fields: { -readonly [Name in keyof KeyFields]?: KeyFields[Name] } = Object.assign({}, blanks.fields);
  const statuses: (KeyStatus | undefined)[] = [blanks.state];
  const metadata: [string, string][] = [];
  let createdAt: string | undefined;

  for (const [index, column] of row.columns.entries()) {
    const [{ field }, cell = ''] = [column, row.cells[index]];
    if (field === 'meta') metadata.push(...readMetadata(cell, column));
    if (field === 'ignore' || isEmpty(cell)) continue;
    if (field === 'name' || field === 'description' || field === 'plan') {
      fields[field] = readText(cell, column) || undefined;
    } else if (field === 'authorities' || field === 'allowedIps') {
      fields[field] = [...(fields[field] ?? []), ...readList(cell, column)];
    } else if (field === 'usagePlanIds') {
      metadata.push([field, readList(cell, column).join()]);
    } else if (field === 'created') {
      createdAt = parseTime(readText(cell, column), column.label);
    } else if (canEndKey(field)) {
      const { status, expiresAt } = readEnding(readText(cell, column), column);
      statuses.push(status);
      if (expiresAt && !(fields.expiresAt && fields.expiresAt < expiresAt)) fields.expiresAt = expiresAt;
    }
  }
  const owner = readOwner(row);
  if (owner) fields.owner = owner;
  if (metadata.length > 0) fields.metadata = Object.fromEntries(metadata);

  const { name, description, plan, authorities = [] } = fields;
  const readable = [owner, name, description, plan, ...authorities, ...metadata.flat()];
  // Where the file gives only the digest, another column may still contain the key.
  refuseExposedKey(key ?? readable.find((text) => text && sha256(text) === digest) ?? '', readable);
  const state = STRICTEST_FIRST.find((one) => statuses.includes(one));
  return { sha256: digest, mistakenId, fields, state, isExpired: statuses.includes('expired'), createdAt };
}

function readKey(row: Row, allowWeak: boolean): { key?: string; digest: string; mistakenId?: string } {
  const [key, digest] = [findCell(row, 'key'), findCell(row, 'sha256')];
  if (key) {
    const hash = hashOfCell(key.text, allowWeak, () => formatFlag(key.column, 'sha256'));
    if (!digest || parseDigest(digest.text) === hash) return { key: key.text, digest: hash };
    throw invalidFile(
      `sha256 is not the digest of the key beside it; remove one of them, as with ${formatFlag(key.column, 'ignore')}`,
    );
  }
  if (!digest) throw invalidFile('the key is empty; fill it in or remove the row');
  // The user may be correcting an earlier import, which took this column for the key.
  const mistakenId = digest.column.knownBy === 'user' ? idOfHash(sha256(digest.text)) : undefined;
  return { digest: parseDigest(digest.text), mistakenId };
}

function readOwner(row: Row): string | undefined {
  const owner = findCell(row, 'owner');
  if (owner && (isSpoiledBySpreadsheet(owner.text) || owner.text === '[object Object]')) {
    throw invalidFile(
      `${owner.column.label} seems to have been rounded or lost on its way, so two customers could become one; export again with the column as text`,
    );
  }
  return owner?.text;
}

function readMetadata(cell: Cell, { title, knownBy }: Column): [name: string, value: string][] {
  const text = typeof cell === 'string' ? cell : JSON.stringify(cell.map(unwrapValue));
  // API Gateway's tags keep their own names, and may be empty.
  if (knownBy === 'format' && title.startsWith('tags.')) return [[title.slice('tags.'.length), text]];
  return isEmpty(cell) ? [] : [[title, text.trim()]];
}
