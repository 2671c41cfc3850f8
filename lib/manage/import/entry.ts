// The types that the readers of all file formats share with the rest of the import.

import { invalidFile } from '../../base/errors';
import type { KeyFields, KeyRecord } from '../../table/key-record';
import type { OwnerRecord } from '../../table/owner-record';
import type { ImportField } from './rows/fields';

/** One key in a file. It is read on demand, so that a bad one does not hide those after it. */
export interface Entry {
  /** Where the entry is in the file, such as `line 3`. */
  readonly place: string;
  /** Its errors must quote no cell other than a date: if columns have shifted, any cell may contain a key. */
  read(): ForeignKey | BackedUpKey | BackedUpOwner;
  /** Called for each valid key while the file is checked, to find problems that only show across rows. */
  review?(key: ForeignKey, isRepeat: boolean): void;
}

/** A file in one of the formats. */
export interface Source {
  /** Reads the file from its start. */
  entries(): Iterable<Entry> | AsyncIterable<Entry>;
  /**
   * Called when the check reaches the end of the file. It throws for a problem of the whole file, such as a missing key
   * column, which would make the rows' own problems misleading.
   */
  conclude?(): Conclusion;
}

export interface Conclusion {
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
  readonly columns: readonly ImportedColumn[];
}

export interface ImportedColumn {
  /** The column's title. A title that could be a key is replaced by its position, such as `number 3`. */
  readonly title: string;
  readonly field: ImportField;
}

/** A key from another system. `fields` has only the fields that the file gives. */
export interface ForeignKey {
  readonly sha256: string;
  readonly fields: Partial<KeyFields>;
  readonly state?: KeyRecord['state'];
  /** The file says that the key has expired, whatever its date says. */
  readonly isExpired?: boolean;
  /** The id that the table would have if an earlier import mistook this key's digest for the key itself. */
  readonly mistakenId?: string;
  readonly createdAt?: string;
  /**
   * An expiry that counts from the import. It applies only to a new key, so that a second import does not extend it.
   */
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

/**
 * A key that has passed the check. For a foreign key, `complete` is its `fields` plus the defaults for a new record.
 */
export type ImportedKey = BackedUpKey | (ForeignKey & { readonly complete: KeyFields });

export type ImportedEntry = ImportedKey | BackedUpOwner;

export interface ReadOptions {
  readonly allowWeak: boolean;
  /** Authorities to give to every key. */
  readonly authorities: readonly string[];
  /** The field that the user chose for each column, by its title. The fields' names are not checked yet. */
  readonly columns: Readonly<Record<string, string>>;
  readonly warn: (message: string) => void;
  /**
   * For a warning that quotes the file. It is shown only if the whole file is valid, since any value in an invalid file
   * could be a misplaced key.
   */
  readonly warnIfValid: (message: string) => void;
}

export function refuseTooManyKeys(count: number): void {
  if (count > 2_000_000) throw invalidFile('it has over two million keys; split it');
}
