import { allFinished } from '../../base/batches';
import { idOfHash } from '../../table/key-patterns';
import { endOf, type KeyRecord, type KeyStatus, parseKeyItem, statusOf } from '../../table/key-record';
import { type OwnerRecord, parseOwnerItem } from '../../table/owner-record';
import type { StoredRecord } from '../../table/record';
import { DamagedItems } from '../store/table/damaged-items';
import { retryOnConflict } from '../store/table/retry';
import type { Tables } from '../store/tables';
import type { ImportedEntry, ImportedKey } from './entry';
import { describeMissedRestriction, type Merged, mergeKey, mergeOwner } from './merge';

type Outcome = 'imported' | 'same' | 'kept';

/** Merges a checked file's entries into the table, a batch at a time. */
export class ImportWriter {
  readonly damaged = new DamagedItems();
  readonly warnings = new Set<string>();
  /** How many of the file's keys have each status once they are merged into the table. */
  readonly statuses: Record<KeyStatus, number> = { active: 0, disabled: 0, expired: 0, revoked: 0 };
  /** Keys of the table that are not revoked, and that the file now says are digests. */
  readonly mistakenIds: string[] = [];
  private readonly changed = new Set<string>();

  constructor(
    private readonly tables: Tables,
    private readonly by: string,
    private readonly dryRun: boolean,
  ) {}

  async write(batch: readonly ImportedEntry[]): Promise<{ id: string; outcome: Outcome }[]> {
    const entries = batch.map((entry) => ({ entry, id: 'owner' in entry ? entry.owner.id : idOfHash(entry.sha256) }));
    const [items] = await Promise.all([
      this.tables.items.getMany([...new Set(entries.map(({ id }) => id))]),
      this.findMistaken(batch),
    ]);
    const writes = entries.flatMap(({ entry, id }) => {
      const item = items.get(id);
      // A damaged record may be of a revoked key or a suspended owner, so no file may replace it.
      return this.damaged
        .skipping(() =>
          'owner' in entry
            ? this.writeOwner(entry.owner, item && parseOwnerItem(item, id))
            : this.writeKey(entry, id, item && parseKeyItem(item, id)),
        )
        .map(async (writing) => ({ id, outcome: await writing }));
    });
    try {
      return await allFinished(writes);
    } finally {
      if (this.changed.size > 0)
        await this.tables.keys.announce([...this.changed], (message) => this.warnings.add(message));
      this.changed.clear();
    }
  }

  private async findMistaken(batch: readonly ImportedEntry[]): Promise<void> {
    const ids = batch.flatMap((entry) => ('fields' in entry && entry.mistakenId) || []);
    if (ids.length === 0) return;
    for (const [id, record] of await this.tables.keys.getMany([...new Set(ids)], this.damaged)) {
      if (record && record.state !== 'revoked') this.mistakenIds.push(id);
    }
  }

  private writeKey(key: ImportedKey, id: string, prefetched: KeyRecord | undefined): Promise<Outcome> {
    const { keys } = this.tables;
    return retryOnConflict(async (isFirst) => {
      const stored = isFirst ? prefetched : await keys.get(id);
      const merged = mergeKey(stored, key, this.by);
      const outcome = await this.store(merged, async (next) => {
        // Write the last use first: once the record exists, a rerun takes this key as done.
        if (!stored && 'record' in key && key.lastUsedAt) await keys.restoreLastUse(id, key.lastUsedAt);
        return keys.replace(stored, next);
      });
      const record = typeof merged === 'string' ? stored : merged;
      if (outcome && record) {
        this.statuses[statusOf(record.state, endOf(record), Date.now())]++;
        const missed = describeMissedRestriction(record, key);
        if (missed) this.warnings.add(missed);
      }
      return outcome;
    });
  }

  private writeOwner(backup: OwnerRecord, prefetched: OwnerRecord | undefined): Promise<Outcome> {
    const { owners } = this.tables;
    return retryOnConflict(async (isFirst) => {
      const stored = isFirst ? prefetched : await owners.get(backup.name);
      const merged = mergeOwner(stored, backup, backup.spentElsewhere > 0 ? await owners.spentBy(backup.name) : 0);
      return this.store(merged, (next) => owners.replace(stored, next));
    });
  }

  /** Returns undefined if another writer got in first. */
  private async store<R extends StoredRecord>(
    merged: Merged<R>,
    replace: (next: R) => Promise<boolean>,
  ): Promise<Outcome | undefined> {
    if (typeof merged === 'string') return merged;
    if (this.dryRun) return 'imported';
    // Note the id before writing, since a write that throws may still have been stored.
    this.changed.add(merged.id);
    return (await replace(merged)) ? 'imported' : undefined;
  }
}
