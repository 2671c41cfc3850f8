// Issues the keys of a made-up owner, for `keygate dev --samples`.

import type { KeyStore } from '../../manage/store/key-store';
import type { KeyInfo } from '../../manage/store/types';

/** Both are within the two weeks for which the overview lists keys that end. */
const [EXPIRES_IN, GRACE] = ['9d', '5d'];

export interface SampleKey {
  readonly name: string;
  /** Why the key ends soon. The owner of a rotated key still sends it, and has never used its successor. */
  readonly ending?: 'expiry' | 'rotation';
}

interface IssuedSample {
  /** The key that the owner sends. */
  readonly inUse: string;
  /** The first key in its line of rotated keys, under which they are all counted. */
  readonly countedAs: string;
}

/** Issues the key, or brings it up to date if an earlier run did. A key that the user revoked stays as it is. */
export async function issueSampleKey(
  store: KeyStore,
  owner: string,
  { name, ending }: SampleKey,
  plan: string | undefined,
): Promise<IssuedSample> {
  const line: KeyInfo[] = [];
  for await (const key of store.list({ owner })) if (key.name === name) line.push(key);
  for (const key of line) {
    if (key.status !== 'revoked' && key.plan !== plan) await store.update(key.id, { plan: plan ?? null });
  }
  const newest = line.find(({ rotatedTo }) => !rotatedTo) ?? {
    ...(await store.create({ owner, name, plan })),
    status: 'active',
  };
  const countedAs = line.find(({ rotatedFrom }) => !rotatedFrom)?.id ?? newest.id;
  const retiring = line.find(({ rotatedTo, status }) => rotatedTo && status === 'active');

  if (ending === 'expiry' && newest.status !== 'revoked') await store.update(newest.id, { expires: EXPIRES_IN });
  if (ending === 'rotation' && !retiring && newest.status === 'active') await store.rotate(newest.id, { grace: GRACE });
  return { inUse: (retiring ?? newest).id, countedAs };
}
