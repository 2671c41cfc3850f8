import { invalidFile } from '../../base/errors';
import type { KeyFields, KeyRecord } from '../../table/key-record';
import type { OwnerRecord } from '../../table/owner-record';
import type { ImportField } from './rows/fields';

/** One key in a file. It is read on demand, so that a bad one does not hide those after it. */
export interface Entry {
  /** Such as `line 3`. */
  readonly place: string;
  /** No error quotes a cell, other than a date: columns can slip, and then any cell may hold a key. */
  read(): ForeignKey | BackedUpKey | BackedUpOwner;
  /** Called for each sound key while the file is checked, to gather what only many rows together can show. */
  review?(key: ForeignKey, isRepeat: boolean): void;
}

/** A file in one of the formats. */
export interface Source {
  /** Reads the file from its start. */
  entries(): Iterable<Entry> | AsyncIterable<Entry>;
  /** Called once the check has come to the end of the file. Throws where a row's own problems would only mislead. */
  conclude?(): Conclusion;
}

export interface Conclusion {
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
  readonly columns: readonly ImportedColumn[];
}

export interface ImportedColumn {
  /** Such as `number 3` for a title that could be a key. */
  readonly title: string;
  readonly field: ImportField;
}

/** A key from another system. `fields` has just what the file speaks of. */
export interface ForeignKey {
  readonly sha256: string;
  readonly fields: Partial<KeyFields>;
  readonly state?: KeyRecord['state'];
  /** The file says that the key has expired, whatever its date says. */
  readonly isExpired?: boolean;
  /** The id that the key's digest has here, if an earlier import took that digest for a key. */
  readonly mistakenId?: string;
  readonly createdAt?: string;
  /** For a lifetime that counts from the import, which a second import must not start again. */
  readonly expiresIfNew?: string;
}

export interface BackedUpKey {
  readonly sha256: string;
  readonly record: KeyRecord;
  readonly lastUsedAt?: string;
}

export interface BackedUpOwner {
  readonly owner: OwnerRecord;
}

/** A foreign key's `fields` are checked, and `complete` adds the defaults for a new record. */
export type ImportedKey = BackedUpKey | (ForeignKey & { readonly complete: KeyFields });

export type ImportedEntry = ImportedKey | BackedUpOwner;

export interface ReadOptions {
  readonly allowWeak: boolean;
  /** Given to every key. */
  readonly authorities: readonly string[];
  /** What the user says each column holds, by its title. The fields are not checked yet. */
  readonly columns: Readonly<Record<string, string>>;
  readonly warn: (message: string) => void;
  /** For a warning that quotes the file. Until all is checked, any value could be a misplaced key. */
  readonly warnIfValid: (message: string) => void;
}

export function refuseTooManyKeys(count: number): void {
  if (count > 2_000_000) throw invalidFile('it has over two million keys; split it');
}
