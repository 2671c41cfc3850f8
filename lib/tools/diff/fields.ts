// Describes each field of a setting as a list of plain statements, so that one comparison serves every setting.
import { isObject } from '../../base/json';
import { type Change, classifyChange, type SettingChange } from './changes';

interface Field {
  /** How access changes when a statement is added. If this is `other`, removing a statement is `other` too. */
  readonly whenAdded: Change;
  readonly statements: readonly string[];
  /** Set if the field is absent from the config and therefore allows everything. */
  readonly isUnlimited?: boolean;
  /** If set, only the statements' order is compared. `apart` means that no caller matches two, so any order will do. */
  readonly order?: 'matters' | 'apart';
}

export type Fields = Readonly<Record<string, Field>>;

const MAX_SHOWN = 5;

/** A field in which each statement lets more callers in. */
export const allows = (statements: readonly string[]): Field => ({ whenAdded: 'wider', statements });

/** A field in which each statement keeps more callers out. */
export const requires = (statements: readonly string[]): Field => ({ whenAdded: 'narrower', statements });

/** Like `allows`, for a list that allows everything when it is undefined. */
export const allowsOnly = (statements: readonly string[] | undefined): Field => ({
  ...allows(statements ?? []),
  isUnlimited: statements === undefined,
});

/** The order of a list in which the first match wins. Use a separate field for the list's contents. */
export const ordered = (statements: readonly string[], areApart = false): Field => ({
  whenAdded: 'other',
  statements,
  order: areApart ? 'apart' : 'matters',
});

/** A field whose change is neither clearly wider nor clearly narrower. */
export const fixed = (value: unknown): Field => ({
  whenAdded: 'other',
  statements: value === undefined ? [] : [typeof value === 'string' ? value : canonicalJson(value)],
});

export const canonicalJson = (value: unknown): string =>
  JSON.stringify(value, (_, inner: unknown) =>
    isObject(inner) ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1))) : inner,
  );

export function compareFields(before: Fields, after: Fields, prefix = ''): SettingChange[] {
  return Object.keys({ ...before, ...after }).flatMap((name) => {
    const absent: Field = { whenAdded: (before[name] ?? after[name])?.whenAdded ?? 'other', statements: [] };
    const [old = absent, next = absent] = [before[name], after[name]];
    if (old.order) {
      const [from, to] = [old, next].map(({ statements }) => formatStatements(statements)) as [string, string];
      return uncoversEntry(old, next)
        ? { setting: prefix + name, change: 'other' as const, before: from, after: to }
        : [];
    }
    const [gone, added] = [subtractStatements(old, next), subtractStatements(next, old)];
    const change = findDirection(old, next, gone.length > 0, added.length > 0);
    return change
      ? { setting: prefix + name, change, before: describe(old, gone, added), after: describe(next, added, gone) }
      : [];
  });
}

/**
 * Whether an entry is no longer behind one that used to come before it. It may then decide on callers whom the earlier
 * entry refused or gave fewer authorities.
 */
function uncoversEntry(old: Field, next: Field): boolean {
  if (old.order === 'apart') return false;
  const places = new Map(next.statements.map((statement, i) => [statement, i]));
  let latest = -1;
  return old.statements.some((statement) => {
    const place = places.get(statement) ?? Infinity;
    latest = Math.max(latest, place);
    return place < latest;
  });
}

function findDirection(old: Field, next: Field, hasFewer: boolean, hasMore: boolean): Change | undefined {
  if (Boolean(old.isUnlimited) !== Boolean(next.isUnlimited)) return next.isUnlimited ? 'wider' : 'narrower';
  if (old.whenAdded === 'other' || next.whenAdded === 'other') return hasFewer || hasMore ? 'other' : undefined;
  return next.whenAdded === 'wider' ? classifyChange(hasMore, hasFewer) : classifyChange(hasFewer, hasMore);
}

function subtractStatements({ statements }: Field, other: Field): string[] {
  const known = new Set(other.statements);
  return [...new Set(statements)].filter((statement) => !known.has(statement));
}

function describe({ isUnlimited, statements }: Field, own: readonly string[], lacking: readonly string[]): string {
  if (isUnlimited) return 'any';
  if (statements.length === 0) return 'none';
  if (own.length === 0)
    return lacking.length > 0 ? `without ${formatStatements(lacking)}` : formatStatements(statements);
  return `${own.length < statements.length ? 'also ' : ''}${formatStatements(own)}`;
}

const formatStatements = (statements: readonly string[]): string =>
  statements
    .slice(0, MAX_SHOWN)
    .join('; ')
    .replace(/\b([0-9a-f]{12})[0-9a-f]{52}\b/g, '$1…') +
  (statements.length > MAX_SHOWN ? `; and ${statements.length - MAX_SHOWN} more` : '');
