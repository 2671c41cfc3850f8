import { randomUUID } from 'node:crypto';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DEFAULT_KEY_SECONDS } from '../../../config/defaults';
import { CHANGES_ID, type ChangeLog, parseChangeLog, withChanges } from '../../../table/change-log';
import { FORMAT } from '../../../table/record';
import { Items } from './items';
import { backOff } from './retry';

const TIMEOUT_MS = 5000;
const TRIES_TO_APPEND = 5;

export const UNANNOUNCED = `The change is stored, but could not be announced. With cache.changeSeconds, it takes effect only within cache.keySeconds (${DEFAULT_KEY_SECONDS} seconds by default) + cache.gatewaySeconds.`;

/**
 * Tells running authorizers and guards which items changed, so that they drop them from their caches. Warns if it
 * cannot.
 */
export type Announce = (ids: readonly string[], warn?: (message: string) => void) => Promise<void>;

const writers = new WeakMap<DynamoDBClient, Map<string, ChangeLogWriter>>();

/**
 * Appends the ids of changed items to the change log, which running authorizers and guards read. It writes with
 * `PutItem` alone, which every role that manages keys has.
 */
export class ChangeLogWriter {
  private last: Promise<unknown> = Promise.resolve();
  private next?: { readonly ids: Set<string>; readonly done: Promise<boolean> };

  /** Returns the one writer for a client and table, so that the stores of a process share a write and do not race. */
  static of(client: DynamoDBClient, tableName: string): ChangeLogWriter {
    const byTable = writers.get(client) ?? new Map<string, ChangeLogWriter>();
    const writer = byTable.get(tableName) ?? new ChangeLogWriter(client, tableName);
    writers.set(client, byTable.set(tableName, writer));
    return writer;
  }

  private constructor(
    private readonly client: DynamoDBClient,
    private readonly tableName: string,
  ) {}

  /**
   * Call it after the items are written. Calls made during a write share the next one. Resolves to false on failure.
   */
  announce(ids: readonly string[]): Promise<boolean> {
    if (!this.next) {
      const gathered = new Set<string>();
      const done = this.last.then(() => {
        this.next = undefined;
        return this.write([...gathered]).then(
          () => true,
          () => false,
        );
      });
      this.next = { ids: gathered, done };
      this.last = done;
    }
    for (const id of ids) this.next.ids.add(id);
    return this.next.done;
  }

  private async write(ids: readonly string[]): Promise<void> {
    const items = new Items(this.client, this.tableName, AbortSignal.timeout(TIMEOUT_MS));
    let firstEpoch: string | undefined;
    for (let tries = 0; tries < TRIES_TO_APPEND; tries++) {
      const stored = await items.get(CHANGES_ID);
      const log = parseChangeLog(stored);
      if (!log) break;
      firstEpoch ??= log.epoch;
      // Another writer started a new epoch after these changes, which makes instances read every item again anyway.
      if (log.epoch !== firstEpoch) return;
      if (await items.replace(stored && { revision: stored.revision?.S ?? '' }, toChangeLogItem(withChanges(log, ids))))
        return;
      await backOff(tries + 1);
    }
    await startEpoch(items);
  }
}

/**
 * Empties the change log, which makes instances read all their cached items again. The write has no condition, so it
 * succeeds however many writers compete.
 */
export const startEpoch = (items: Items): Promise<void> =>
  items.put(toChangeLogItem({ epoch: randomUUID(), count: 0, recent: [] }));

const toChangeLogItem = (log: ChangeLog) => ({ id: CHANGES_ID, format: FORMAT, revision: randomUUID(), ...log });
