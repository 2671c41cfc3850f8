import { KeygateError, refuseUnknownOptions } from '../../../base/errors';
import { parseDuration } from '../../../base/time';
import type { KeyRecord } from '../../../table/key-record';
import { pickKeyFields } from '../fields';
import { differences, revised } from '../table/revisions';
import type { Tables } from '../tables';
import type { IssuedKey, RotateOptions } from '../types';
import { type Issuance, issueKey } from './issue';
import { expiryOrNone } from './key-changes';
import { toKeyInfo } from './key-info';

const REMEDIES = {
  disabled: 'enable it first, or create a new key',
  expired: 'give it a later expiry first, or create a new key',
  revoked: 'create a new key',
};

/**
 * Stores the successor, delivers it, and only then retires the old key, so that the client has a working key whichever
 * step fails.
 */
export async function rotateKey(
  { keys, warn }: Tables,
  id: string,
  options: RotateOptions,
  by: string,
  beforeWrite: Issuance['beforeWrite'],
): Promise<IssuedKey> {
  refuseUnknownOptions(options, ['grace', 'expires', 'deliver', 'onEarlyExpiry', 'maxKeys']);
  const graceMs = parseDuration(options.grace ?? '24h', 'grace');
  const expiry = options.expires === undefined ? {} : { expiresAt: expiryOrNone(options.expires) };
  const author = { by, action: 'rotate' };

  const old = await keys.require(id);
  const { status } = toKeyInfo(old);
  if (status !== 'active') throw new KeygateError('conflict', `${id} is ${status}; ${REMEDIES[status]}`);
  const lineage = { prefix: old.prefix, rotatedFrom: id, countedAs: old.countedAs ?? id };
  const inherited = { fields: { ...pickKeyFields(old), ...expiry }, withSecret: Boolean(old.secretSha256) };
  const issued = await issueKey(keys, { ...inherited, ...lineage, beforeWrite }, author);
  await options.deliver?.(issued);

  const graceEnd = new Date(Date.now() + graceMs).toISOString();
  const retired = await keys.change(id, (record) => {
    if (record.state === 'revoked') return record;
    // Rotating again must not lengthen a grace period.
    const retiresAt = record.retiresAt && record.retiresAt < graceEnd ? record.retiresAt : graceEnd;
    return revised(record, { rotatedTo: issued.id, retiresAt }, author);
  });

  // Someone may have changed or revoked the old key during the rotation. Apply the same to the successor.
  const missed: Partial<KeyRecord> = Object.fromEntries(
    differences(old, { ...pickKeyFields(retired), state: retired.state }),
  );
  if (Object.keys(missed).length > 0) {
    await keys.change(issued.id, (record) => (record.state === 'revoked' ? record : revised(record, missed, author)));
  }
  if (retired.state === 'revoked') {
    throw new KeygateError(
      'conflict',
      `${id} was revoked meanwhile, so its successor is revoked too; create a new key`,
    );
  }
  const { expiresAt } = { ...inherited.fields, ...missed };
  if (expiresAt && Date.parse(expiresAt) <= Date.parse(graceEnd)) {
    if (options.onEarlyExpiry) options.onEarlyExpiry({ id: issued.id, expiresAt });
    else
      warn(
        `The new key expires at ${expiresAt}, within the grace period. Rotate it with a later expiry to make it last.`,
      );
  }
  return issued;
}
