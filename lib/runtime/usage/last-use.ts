import { BoundedMap } from '../../base/bounded-map';
import { isoTime } from '../../base/iso-time';
import type { GatewayRequest } from '../../core/request';
import { itemKey, lastUseId } from '../../table/layout';
import type { TableParts } from '../items/item-cache';

const INTERVAL_MS = 3_600_000;
const TIMEOUT_MS = 500;
const CAPACITY = 100_000;

/** Records that a key was used, at most once an hour. A failure is logged and never fails the request. */
export class LastUse {
  private readonly notedAt = new BoundedMap<number>(CAPACITY);

  constructor(private readonly parts: TableParts) {}

  note(keyId: string, { receivedAt, deadline }: GatewayRequest): Promise<undefined> | undefined {
    if (receivedAt - (this.notedAt.get(keyId) ?? -Infinity) < INTERVAL_MS) return undefined;
    this.notedAt.set(keyId, receivedAt);
    return this.write(keyId, receivedAt, Math.min(deadline, Date.now() + TIMEOUT_MS));
  }

  private async write(keyId: string, usedAt: number, deadline: number): Promise<undefined> {
    const input = {
      Key: itemKey(lastUseId(keyId)),
      UpdateExpression: 'SET lastUsedAt = :at',
      ExpressionAttributeValues: { ':at': { S: isoTime(usedAt) } },
    };
    try {
      await this.parts.table('UpdateItem', input, { deadline, attempts: 1 });
    } catch (error) {
      this.parts.warn('last_use_not_recorded', error, keyId);
    }
  }
}
