import { randomUUID } from 'node:crypto';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DEFAULT_KEY_SECONDS } from '../../../config/defaults';
import { CHANGES_ID, type ChangeLog, changeLogIn, withChanges } from '../../../table/change-log';
import { FORMAT } from '../../../table/record';
import { Items } from './items';
import { backOff } from './retry';

const TIMEOUT_MS = 5000;
const TRIES_TO_APPEND = 5;

export const UNANNOUNCED = `The change is stored, but could not be announced. With cache.changeSeconds, it takes effect only within cache.keySeconds (${DEFAULT_KEY_SECONDS} seconds by default) + cache.gatewaySeconds.`;

/** Tells instances of changed items, and warns if it cannot. */
export type Announce = (ids: readonly string[], warn?: (message: string) => void) => Promise<void>;

const writers = new WeakMap<DynamoDBClient, Map<string, ChangeLogWriter>>();

/** Tells instances what changed. It needs `PutItem` alone, which every role that manages keys has. */
export class ChangeLogWriter {
  private last: Promise<unknown> = Promise.resolve();
  private next?: { readonly ids: Set<string>; readonly done: Promise<boolean> };

  /** One for each client and table, so that a process's stores share a write and do not race for it. */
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

  /** Call it once the items are written. False if it failed. */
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
      const log = changeLogIn(stored);
      if (!log) break;
      firstEpoch ??= log.epoch;
      // An epoch that began after these changes covers them.
      if (log.epoch !== firstEpoch) return;
      if (await items.replace(stored && { revision: stored.revision?.S ?? '' }, itemOf(withChanges(log, ids)))) return;
      await backOff(tries + 1);
    }
    await startEpoch(items);
  }
}

/** Empties the log, and instances then read all their items again. It has no condition, so no crowd of writers can defeat it. */
export const startEpoch = (items: Items): Promise<void> =>
  items.put(itemOf({ epoch: randomUUID(), count: 0, recent: [] }));

const itemOf = (log: ChangeLog) => ({ id: CHANGES_ID, format: FORMAT, revision: randomUUID(), ...log });
