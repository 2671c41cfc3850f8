import { allFinished } from '../../base/batches';
import { invalidInput, KeygateError, refuseUnknownOptions } from '../../base/errors';
import { isCount, isObject } from '../../base/json';
import { shortened } from '../../base/text';
import { userName } from '../../base/user-name';
import type { KeyRecord } from '../../table/key-record';
import { type ImportOptions, type ImportResult, importKeys } from '../import/import-keys';
import { exportLines } from './export';
import { type Issuance, issueKey } from './keys/issue';
import { editorFor, expiryOrNone, type KeyEdit } from './keys/key-changes';
import { filterOf, infoOf, type KeyTest } from './keys/key-info';
import { type KeyRecords, keyIdOf, keysAmong } from './keys/key-records';
import { rotateKey } from './keys/rotation';
import { takeSlot } from './keys/slots';
import { OwnerStore } from './owners/owner-store';
import { DamagedItems } from './table/damaged-items';
import type { ReadPage, StoredItem } from './table/items';
import { readPage } from './table/paging';
import { revised } from './table/revisions';
import { openTables, type Tables } from './tables';
import type {
  IssuedKey,
  KeyChanges,
  KeyDetails,
  KeyFilter,
  KeyInfo,
  KeyLimit,
  KeyStoreOptions,
  NewKey,
  Page,
  PageOptions,
  RotateOptions,
} from './types';
import { UsageStore } from './usage/usage-store';

const NEW_KEY_OPTIONS = [
  'owner',
  'name',
  'description',
  'authorities',
  'metadata',
  'expires',
  'allowedIps',
  'plan',
  'prefix',
  'withSecret',
] satisfies (keyof NewKey)[];

/**
 * All that the CLI does to keys, and under `owners` and `usage` to those. Wherever a method takes an id, the key itself will do.
 * Mistakes throw a `KeygateError`; errors of the AWS SDK pass through. A method that meets damaged items among many
 * deals with all the others first, and then throws one with the code `damaged_items`.
 */
export class KeyStore {
  readonly owners: OwnerStore;
  readonly usage: UsageStore;
  private readonly tables: Tables;
  private readonly keys: KeyRecords;
  private readonly actor: string;

  constructor(options: KeyStoreOptions = {}) {
    this.tables = openTables(options);
    this.keys = this.tables.keys;
    this.actor = shortened(options.actor || process.env.AWS_LAMBDA_FUNCTION_NAME || userName(), 256);
    this.owners = new OwnerStore(this.tables, this.actor);
    this.usage = new UsageStore(this.tables);
  }

  /** Issues a key. Only its hash is stored, so it cannot be shown again. */
  async create(key: NewKey, limit: KeyLimit = {}): Promise<IssuedKey> {
    refuseUnknownOptions(limit, ['maxKeys']);
    refuseUnknownOptions(key, NEW_KEY_OPTIONS);
    const { authorities = [], metadata = {}, allowedIps = [], expires, prefix, withSecret, ...texts } = key;
    const fields = { ...texts, authorities, metadata, allowedIps, expiresAt: expiryOrNone(expires) };
    const issuance = { fields, prefix, withSecret, beforeWrite: this.slotTaker(limit) };
    return issueKey(this.keys, issuance, { by: this.actor, action: 'create' });
  }

  /** One key, with its history. */
  async show(id: string): Promise<KeyDetails> {
    return this.detailsOf(await this.keys.require(keyIdOf(id)));
  }

  /** Pages through any number of keys. */
  async *list(filter: KeyFilter = {}): AsyncIterable<KeyInfo> {
    const wanted = filterOf(filter);
    const damaged = new DamagedItems();
    for await (const items of this.keys.batches(filter.owner)) yield* await this.infosAmong(items, wanted, damaged);
    damaged.throwIfAny();
  }

  /** One page of what `list` gives, for a screen. */
  async page(filter: KeyFilter = {}, options: PageOptions = {}): Promise<Page<KeyInfo>> {
    const wanted = filterOf(filter);
    const { owner, status, createdBy } = filter;
    const entriesAmong = async (items: readonly StoredItem[], damaged: DamagedItems) =>
      new Map((await this.infosAmong(items, wanted, damaged)).map((info) => [info.id, info]));
    const read: ReadPage = (start, limit) => this.keys.page(owner, start, limit);
    const name = JSON.stringify(['keys', owner, status, ...(createdBy ? [createdBy] : [])]);
    return readPage({ name, owner, read, entriesAmong }, options);
  }

  async update(id: string, changes: KeyChanges): Promise<KeyDetails> {
    return this.change(id, 'update', editorFor(changes));
  }

  /** Refuses the key until it is enabled again. */
  disable(id: string): Promise<KeyDetails> {
    return this.change(id, 'disable', () => ({ state: 'disabled' }));
  }

  enable(id: string): Promise<KeyDetails> {
    return this.change(id, 'enable', () => ({ state: 'active' }));
  }

  /** Final: neither `enable` nor an import undoes it. */
  async revoke(id: string): Promise<KeyDetails> {
    return this.detailsOf(await this.markRevoked(keyIdOf(id)));
  }

  /** Revokes all of an owner's keys, or those that one person made, and gives their ids. */
  async revokeOwner(owner: string, filter: Pick<KeyFilter, 'createdBy'> = {}): Promise<string[]> {
    if (typeof owner !== 'string' || owner === '') throw invalidInput('owner must not be empty');
    // A name in place of the filter must not revoke every key.
    if (!isObject(filter as unknown)) throw invalidInput('Give the maker as { createdBy }');
    refuseUnknownOptions(filter, ['createdBy']);
    const wanted = filterOf(filter);
    const revoked: string[] = [];
    let damaged = new DamagedItems();
    // Until a pass finds nothing, since a rotation under way may add a key.
    for (let before = -1; revoked.length > before; ) {
      before = revoked.length;
      damaged = new DamagedItems();
      for await (const items of this.keys.batches(owner)) {
        const ids = keysAmong(items, damaged)
          .filter((record) => record.state !== 'revoked' && wanted(infoOf(record), record))
          .map(({ id }) => id);
        await allFinished(ids.map((id) => this.markRevoked(id)));
        revoked.push(...ids);
      }
    }
    damaged.throwIfAny();
    return revoked;
  }

  /** Issues a successor with the same fields and counters. The old key works until its grace period ends. */
  async rotate(id: string, options: RotateOptions = {}): Promise<IssuedKey> {
    return rotateKey(this.tables, keyIdOf(id), options, this.actor, this.slotTaker(options));
  }

  /** Takes a file's path or its bytes. The whole file is checked before the first write, and a rerun is safe. */
  import(file: string | Uint8Array, options: ImportOptions = {}): Promise<ImportResult> {
    return importKeys(this.tables, file, options, this.actor);
  }

  /** JSON Lines of keys with their hashes and owners with their balances, each with its line end. `import` restores them whole. */
  async *export(): AsyncIterable<string> {
    yield* exportLines(this.tables);
  }

  private async infosAmong(items: readonly StoredItem[], wanted: KeyTest, damaged: DamagedItems): Promise<KeyInfo[]> {
    return (await this.keys.among(items, damaged)).flatMap(({ record, lastUsedAt }) => {
      const info = infoOf(record, lastUsedAt);
      return wanted(info, record) ? [info] : [];
    });
  }

  private slotTaker({ maxKeys }: KeyLimit): Issuance['beforeWrite'] {
    if (maxKeys === undefined) return undefined;
    if (!isCount(maxKeys)) throw invalidInput('maxKeys must be a whole number');
    return ({ id, owner, rotatedFrom }) => takeSlot(this.tables, owner, { id, replaces: rotatedFrom }, maxKeys);
  }

  private async change(id: string, action: string, edit: KeyEdit): Promise<KeyDetails> {
    const changed = await this.keys.change(keyIdOf(id), (record) => {
      if (record.state === 'revoked') {
        throw new KeygateError('conflict', `${record.id} is revoked, which is final; create a new key`);
      }
      return revised(record, edit(record), { by: this.actor, action });
    });
    return this.detailsOf(changed);
  }

  private markRevoked(id: string): Promise<KeyRecord> {
    return this.keys.change(id, (record) =>
      revised(record, { state: 'revoked' }, { by: this.actor, action: 'revoke' }),
    );
  }

  private async detailsOf(record: KeyRecord): Promise<KeyDetails> {
    const lastUses = await this.keys.lastUses([record.id]);
    return { ...infoOf(record, lastUses.get(record.id)), history: record.history };
  }
}
