import { allFinished } from '../../base/batches';
import { invalidInput, KeygateError, refuseUnknownOptions } from '../../base/errors';
import { isCount, isObject } from '../../base/json';
import { shortened } from '../../base/text';
import { userName } from '../../base/user-name';
import type { KeyRecord } from '../../table/key-record';
import { type ExpiryHandler, type SweepOptions, sweepWithHandler } from '../expiry/handler-sweep';
import type { SweepResult } from '../expiry/sweep';
import { type ImportOptions, type ImportResult, importKeys } from '../import/import-keys';
import { exportLines } from './export';
import { type Issuance, issueKey } from './keys/issue';
import { createKeyEdit, expiryOrNone, type KeyEdit } from './keys/key-changes';
import { createKeyTest, type KeyTest, toKeyInfo } from './keys/key-info';
import { type KeyRecords, readKeyRecords, resolveKeyId } from './keys/key-records';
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
 * Manages the keys in a Keygate's table, as the CLI does. `owners` and `usage` manage the rest. Every method that takes
 * a key's id also accepts the key itself.
 *
 * A mistake throws a `KeygateError`, and errors of the AWS SDK pass through. A method that works on many items skips
 * the damaged ones, finishes the others, and then throws a `KeygateError` with the code `damaged_items`.
 * @example
 * ```ts
 * const keys = new KeyStore({ tableName: process.env.KEYGATE_TABLE });
 * const { id, key } = await keys.create({ owner: 'acme', authorities: ['orders:read'] });
 * ```
 */
export class KeyStore {
  /** Manages owners' plans, suspension and credits. */
  readonly owners: OwnerStore;
  /** Reads usage, and reports it for billing. */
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

  /**
   * Issues a key. Only its hash is stored, so it cannot be shown again.
   * @example
   * ```ts
   * const { id, key } = await store.create({ owner: 'acme', name: 'Production', expires: '90d' });
   * ```
   */
  async create(key: NewKey, limit: KeyLimit = {}): Promise<IssuedKey> {
    refuseUnknownOptions(limit, ['maxKeys']);
    refuseUnknownOptions(key, NEW_KEY_OPTIONS);
    const { authorities = [], metadata = {}, allowedIps = [], expires, prefix, withSecret, ...texts } = key;
    const fields = { ...texts, authorities, metadata, allowedIps, expiresAt: expiryOrNone(expires) };
    const issuance = { fields, prefix, withSecret, beforeWrite: this.createSlotTaker(limit) };
    return issueKey(this.keys, issuance, { by: this.actor, action: 'create' });
  }

  /**
   * Returns one key with its history. Throws `not_found` if there is no such key.
   * @example
   * ```ts
   * const { owner, status, lastUsedAt } = await store.show(keyId);
   * ```
   */
  async show(id: string): Promise<KeyDetails> {
    return this.loadDetails(await this.keys.require(resolveKeyId(id)));
  }

  /**
   * Yields every key that matches the filter, reading the table a page at a time.
   * @example
   * ```ts
   * for await (const key of store.list({ status: 'active', unusedFor: '90d' })) {
   *   console.log(key.id, key.owner);
   * }
   * ```
   */
  async *list(filter: KeyFilter = {}): AsyncIterable<KeyInfo> {
    const wanted = createKeyTest(filter);
    const damaged = new DamagedItems();
    for await (const items of this.keys.batches(filter.owner)) yield* await this.readKeyInfos(items, wanted, damaged);
    damaged.throwIfAny();
  }

  /**
   * Returns one page of the keys that `list` yields.
   * @example
   * ```ts
   * const { items, cursor } = await store.page({ owner: 'acme' }, { limit: 25 });
   * if (cursor) await store.page({ owner: 'acme' }, { limit: 25, cursor });
   * ```
   */
  async page(filter: KeyFilter = {}, options: PageOptions = {}): Promise<Page<KeyInfo>> {
    const wanted = createKeyTest(filter);
    const { owner, status, createdBy, expiresWithin, hint } = filter;
    const readEntries = async (items: readonly StoredItem[], damaged: DamagedItems) =>
      new Map((await this.readKeyInfos(items, wanted, damaged)).map((info) => [info.id, info]));
    const read: ReadPage = (start, limit) => this.keys.page(owner, start, limit);
    // Left out when unset, so that cursors from earlier releases stay valid.
    const newerFilters = (expiresWithin ?? hint) ? [{ expiresWithin, hint }] : [];
    const name = JSON.stringify(['keys', owner, status, ...(createdBy ? [createdBy] : []), ...newerFilters]);
    return readPage({ name, owner, read, readEntries }, options);
  }

  /**
   * Changes a key's fields. Clients go on sending the same key.
   * @example
   * ```ts
   * await store.update(keyId, { addAuthorities: ['orders:write'], expires: null });
   * ```
   */
  async update(id: string, changes: KeyChanges): Promise<KeyDetails> {
    return this.change(id, 'update', createKeyEdit(changes));
  }

  /**
   * Refuses the key until it is enabled again.
   * @example
   * ```ts
   * await store.disable(keyId);
   * ```
   */
  disable(id: string): Promise<KeyDetails> {
    return this.change(id, 'disable', () => ({ state: 'disabled' }));
  }

  /**
   * Lets a disabled key work again.
   * @example
   * ```ts
   * await store.enable(keyId);
   * ```
   */
  enable(id: string): Promise<KeyDetails> {
    return this.change(id, 'enable', () => ({ state: 'active' }));
  }

  /**
   * Ends a key for good. Neither `enable` nor an import undoes this.
   * @example
   * ```ts
   * await store.revoke(leakedKey);
   * ```
   */
  async revoke(id: string): Promise<KeyDetails> {
    return this.loadDetails(await this.markRevoked(resolveKeyId(id)));
  }

  /**
   * Revokes all of an owner's keys, or only those that one person created, and returns their ids.
   * @example
   * ```ts
   * const revokedIds = await store.revokeOwner('acme', { createdBy: 'alice' });
   * ```
   */
  async revokeOwner(owner: string, filter: Pick<KeyFilter, 'createdBy'> = {}): Promise<string[]> {
    if (typeof owner !== 'string' || owner === '') throw invalidInput('owner must not be empty');
    // A string passed in place of the filter would filter nothing, and so revoke every key.
    if (!isObject(filter as unknown)) throw invalidInput('Give the maker as { createdBy }');
    refuseUnknownOptions(filter, ['createdBy']);
    const wanted = createKeyTest(filter);
    const revoked: string[] = [];
    let damaged = new DamagedItems();
    // Repeat until a pass revokes nothing, since a rotation that is under way may add a key.
    for (let before = -1; revoked.length > before; ) {
      before = revoked.length;
      damaged = new DamagedItems();
      for await (const items of this.keys.batches(owner)) {
        const ids = readKeyRecords(items, damaged)
          .filter((record) => record.state !== 'revoked' && wanted.matches(record))
          .map(({ id }) => id);
        await allFinished(ids.map((id) => this.markRevoked(id)));
        revoked.push(...ids);
      }
    }
    damaged.throwIfAny();
    return revoked;
  }

  /**
   * Issues a successor with the same fields and counters. The old key works until its grace period ends.
   * @example
   * ```ts
   * const { key } = await store.rotate(keyId, { grace: '7d' });
   * ```
   */
  async rotate(id: string, options: RotateOptions = {}): Promise<IssuedKey> {
    return rotateKey(this.tables, resolveKeyId(id), options, this.actor, this.createSlotTaker(options));
  }

  /**
   * Calls `onNotice` for each working key that ends within one of the times, once for each time. Run it daily. If
   * `onNotice` throws, the sweep goes on and throws at its end, and the next sweep brings that notice again.
   * @example
   * ```ts
   * await store.sweepExpiring({ expiresWithin: ['14d', '1d'] }, (notice) => emailCustomer(notice));
   * ```
   */
  sweepExpiring(options: SweepOptions, onNotice: ExpiryHandler): Promise<SweepResult> {
    return sweepWithHandler(this.tables, options, onNotice);
  }

  /**
   * Imports keys from a file, given by its path or as bytes. The whole file is checked before the first write, and it
   * is safe to import it again.
   * @example
   * ```ts
   * const { imported, unchanged } = await store.import('keys.csv', { dryRun: true });
   * ```
   */
  import(file: string | Uint8Array, options: ImportOptions = {}): Promise<ImportResult> {
    return importKeys(this.tables, file, options, this.actor);
  }

  /**
   * Yields a backup as JSON Lines: keys with their hashes, and owners with their balances. Each line ends with a line
   * break. `import` restores the backup.
   * @example
   * ```ts
   * for await (const line of store.export()) process.stdout.write(line);
   * ```
   */
  async *export(): AsyncIterable<string> {
    yield* exportLines(this.tables);
  }

  private async readKeyInfos(items: readonly StoredItem[], wanted: KeyTest, damaged: DamagedItems): Promise<KeyInfo[]> {
    const records = readKeyRecords(items, damaged).filter(wanted.matches);
    const lastUses = await this.keys.lastUses(records.map(({ id }) => id));
    return records
      .filter((record) => wanted.isIdle(record, lastUses.get(record.id)))
      .map((record) => toKeyInfo(record, lastUses.get(record.id)));
  }

  private createSlotTaker({ maxKeys }: KeyLimit): Issuance['beforeWrite'] {
    if (maxKeys === undefined) return undefined;
    if (!isCount(maxKeys)) throw invalidInput('maxKeys must be a whole number');
    return ({ id, owner, rotatedFrom }) => takeSlot(this.tables, owner, { id, replaces: rotatedFrom }, maxKeys);
  }

  private async change(id: string, action: string, edit: KeyEdit): Promise<KeyDetails> {
    const changed = await this.keys.change(resolveKeyId(id), (record) => {
      if (record.state === 'revoked') {
        throw new KeygateError('conflict', `${record.id} is revoked, which is final; create a new key`);
      }
      return revised(record, edit(record), { by: this.actor, action });
    });
    return this.loadDetails(changed);
  }

  private markRevoked(id: string): Promise<KeyRecord> {
    return this.keys.change(id, (record) =>
      revised(record, { state: 'revoked' }, { by: this.actor, action: 'revoke' }),
    );
  }

  private async loadDetails(record: KeyRecord): Promise<KeyDetails> {
    const lastUses = await this.keys.lastUses([record.id]);
    return { ...toKeyInfo(record, lastUses.get(record.id)), history: record.history };
  }
}
