import { isDigest } from '../key-cells';
import { type Column, formatFlag, quoteColumn, type Row } from './columns';
import { findField } from './fields';
import { findCell } from './read-row';

/** SHA-384 and SHA-512. MD5 and SHA-1 are left out, since 32 and 40 hex digits are the commonest shapes of true keys. */
const LONGER_DIGEST = /^(?:[0-9a-f]{96}|[0-9a-f]{128}|[\w+/-]{86}(?:==)?)$/i;

/**
 * Warns of a key column that may contain digests. Imported as keys, they would work for anyone who has read the old
 * table.
 */
export class KeyShapes {
  private column: Column | undefined;
  private readonly counts = { all: 0, sha256: 0, longer: 0 };

  review(row: Row): void {
    const key = findCell(row, 'key');
    // A digest in the same row has proved that the value is the key.
    if (!key || findCell(row, 'sha256')) return;
    this.column = key.column;
    this.counts.all++;
    if (isDigest(key.text)) this.counts.sha256++;
    else if (LONGER_DIGEST.test(key.text)) this.counts.longer++;
  }

  findWarnings(): string[] {
    const { column } = this;
    const { all, sha256, longer } = this.counts;
    if (!column || sha256 + longer === 0) return [];
    // `--column key=key` can only mean that the values are true keys. `--column token=key` may just say where they are.
    const isChosen = column.knownBy === 'user';
    if (isChosen && findField(column.title) === 'key') return [];
    const where = `in ${quoteColumn(column)}`;
    const confirm = `If they are the keys, ${isChosen ? 'there is nothing to do' : `${formatFlag(column, 'key')} says so`}.`;
    if (sha256 === all) {
      return [
        `Every value ${where} is shaped like a SHA-256 digest, and is taken as a key. If they are digests, pass ${formatFlag(column, 'sha256')}. ${confirm}`,
      ];
    }
    const remedy = longer === all ? 'the keys must be issued again' : 'take those rows out of this file';
    return [
      `${sha256 + longer} of the ${all} values ${where} are shaped like hashes, and are taken as keys. If they are hashes, ${remedy}. ${confirm}`,
    ];
  }
}
