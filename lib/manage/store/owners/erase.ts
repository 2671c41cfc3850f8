// Erases an owner. The order of deletion lets a rerun after a crash find what is left: a key is deleted only after its
// counts, and the other items are found by the owner's name.

import { setTimeout as sleep } from 'node:timers/promises';
import { allFinished, batchesOf } from '../../../base/batches';
import { invalidInput, KeygateError, refuseUnknownOptions } from '../../../base/errors';
import { isCount, isObject } from '../../../base/json';
import { ownerId, usageId } from '../../../table/layout';
import { readKeyRecords } from '../keys/key-records';
import { startEpoch } from '../table/change-log-writer';
import { DamagedItems } from '../table/damaged-items';
import { BATCH_SIZE, idOfItem } from '../table/items';
import { retryOnConflict } from '../table/retry';
import { revised } from '../table/revisions';
import type { Tables } from '../tables';
import { type Erasure, summarizeErasure } from './erasure-summary';
import { countOwnedItems, findOwnedItems, listNamedIds, type OwnedItems, ownerOfKey } from './owned-items';

/** How long instances need to write their last counts. In Lambda, a lease is released after 10 idle seconds. */
export const RELEASE_SECONDS = 12;
/** The default `cache.memorySeconds`, for which a revoked key may still work, plus the time to release leases. */
export const DEFAULT_WAIT_SECONDS = 5 + RELEASE_SECONDS;
export const MAX_WAIT_SECONDS = 86_400;
const MAX_PASSES = 3;

export interface EraseOptions {
  /**
   * The time between revoking the keys and deleting, in which instances drop them and write their last counts.
   * Allow your revocation bound and 12 seconds more.
   * @default 17
   */
  readonly waitSeconds?: number;
  /** Called when the wait starts. There is no wait for an owner with no keys and no usage. */
  readonly onWait?: (seconds: number) => void;
}

export async function eraseOwner(tables: Tables, owner: string, options: EraseOptions, by: string): Promise<Erasure> {
  const waitSeconds = readWaitSeconds(options);
  const { items, deleter } = tables;
  await deleter.requirePermission();

  let owned = await findOwnedItems(items, owner);
  if (owned.keys.length > 0 || owned.named.includes(usageId(ownerId(owner)))) {
    await revokeKeys(tables, owner, owned, by);
    await startEpoch(items);
    if (waitSeconds > 0) options.onWait?.(waitSeconds);
    await sleep(waitSeconds * 1000);
    owned = await findOwnedItems(items, owner);
  }

  const summary = await summarizeErasure(tables, owner, owned);
  for (let passes = 0; passes < MAX_PASSES; passes++) {
    await deleteItems(tables, owner, owned);
    // Empty the change log even if nothing was found: an earlier run may have crashed here and left the owner's name in
    // it.
    await startEpoch(items);
    owned = await findOwnedItems(items, owner);
    if (countOwnedItems(owned) === 0) return summary;
  }
  throw new KeygateError(
    'conflict',
    "The owner's items were deleted, but new ones keep coming; end its tokens at their issuer and whatever makes its keys, then erase it again",
  );
}

function readWaitSeconds(options: EraseOptions): number {
  if (!isObject(options as unknown)) throw invalidInput('Give the wait as { waitSeconds }');
  refuseUnknownOptions(options, ['waitSeconds', 'onWait']);
  const { waitSeconds = DEFAULT_WAIT_SECONDS } = options;
  if (isCount(waitSeconds) && waitSeconds <= MAX_WAIT_SECONDS) return waitSeconds;
  throw invalidInput(`waitSeconds must be a whole number from 0 to ${MAX_WAIT_SECONDS}`);
}

/** Skips damaged keys, since requests with those are refused anyway. */
function revokeKeys({ keys }: Tables, owner: string, owned: OwnedItems, by: string): Promise<void> {
  return inBatches(readKeyRecords(owned.keys, new DamagedItems()), ({ id }) =>
    retryOnConflict(async () => {
      const record = await keys.get(id);
      if (record?.owner !== owner || record.state === 'revoked') return true;
      return (await keys.replace(record, revised(record, { state: 'revoked' }, { by, action: 'erase' }))) || undefined;
    }),
  );
}

async function deleteItems({ deleter }: Tables, owner: string, { keys, keyCounts }: OwnedItems): Promise<void> {
  await inBatches(keyCounts, (id) => deleter.delete(id));
  await inBatches(keys, (item) => deleter.delete(idOfItem(item), ownerOfKey(item)));
  // Delete these even if the scan did not find them: a late request or a report may have created them since.
  for (const id of listNamedIds(owner)) await deleter.delete(id);
}

async function inBatches<T>(all: readonly T[], work: (one: T) => Promise<unknown>): Promise<void> {
  for await (const batch of batchesOf(all, BATCH_SIZE)) await allFinished(batch.map(work));
}
