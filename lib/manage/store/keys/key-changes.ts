import { invalidInput, refuseUnknownOptions } from '../../../base/errors';
import { isTextList } from '../../../base/json';
import { parseExpiry } from '../../../base/time';
import type { KeyRecord } from '../../../table/key-record';
import { checkedFields } from '../fields';
import type { KeyChanges } from '../types';

const OPTIONS = [
  'owner',
  'name',
  'description',
  'authorities',
  'addAuthorities',
  'removeAuthorities',
  'metadata',
  'expires',
  'allowedIps',
  'plan',
] satisfies (keyof KeyChanges)[];

export type KeyEdit = (record: KeyRecord) => Partial<KeyRecord>;

/** Turns changes into a function of the latest record, so that they can be applied again after a race. */
export function createKeyEdit(changes: KeyChanges): KeyEdit {
  refuseUnknownOptions(changes, OPTIONS);
  const { addAuthorities = [], removeAuthorities = [], expires } = changes;
  if (![changes.authorities ?? [], addAuthorities, removeAuthorities].every(isTextList)) {
    throw invalidInput('authorities must be a list of texts');
  }
  const expiry = expires === undefined ? {} : { expiresAt: expiryOrNone(expires), retiresAt: undefined };

  return (record) => {
    const metadata = Object.entries({ ...record.metadata, ...changes.metadata }).filter(([, value]) => value !== null);
    const authorities = [...(changes.authorities ?? record.authorities), ...addAuthorities];
    const fields = checkedFields({
      owner: changes.owner ?? record.owner,
      name: applyChange(changes.name, record.name),
      description: applyChange(changes.description, record.description),
      authorities: authorities.filter((authority) => !removeAuthorities.includes(authority)),
      metadata: Object.fromEntries(metadata) as Record<string, string>,
      allowedIps: changes.allowedIps ?? record.allowedIps,
      plan: applyChange(changes.plan, record.plan),
      expiresAt: record.expiresAt,
    });
    return { ...fields, ...expiry };
  };
}

export const expiryOrNone = (expires: Date | string | null | undefined): string | undefined =>
  expires === null || expires === undefined ? undefined : parseExpiry(expires);

/** `undefined` keeps the stored value, and `null` removes it. */
const applyChange = (given: string | null | undefined, stored: string | undefined): string | undefined =>
  given === undefined ? stored : (given ?? undefined);
