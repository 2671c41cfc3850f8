// The key sources that are plain lists: hashes in the config, or the keys themselves in a secret.

import { Fault } from '../../../base/errors';
import { isObject, isTextList, isTextMap, type JsonObject, parseJson } from '../../../base/json';
import { sha256 } from '../../../base/sha256';
import type { SecretReference, StaticKey } from '../../../config/types';
import { isPrincipal } from '../../../core/identity';
import { idOfHash } from '../../../table/key-patterns';
import { type Secrets, secretName } from '../../aws/secrets';
import type { KeySource, KnownKey } from './known-key';

export function staticSource(keys: readonly StaticKey[]): KeySource {
  const known = indexByHash(keys);
  return (_key, hash) => known.get(hash);
}

export function secretSource(from: SecretReference, secrets: Secrets): KeySource {
  const read = secrets.reader(from, ({ bytes }) => indexByHash(parseKeys(bytes.toString(), secretName(from))));
  return async (_key, hash, request) => (await read(request)).get(hash);
}

function indexByHash(keys: readonly StaticKey[]): Map<string, KnownKey> {
  return new Map(
    keys.map(({ sha256: given, owner, authorities = [], metadata = {} }) => {
      const hash = given.toLowerCase();
      return [hash, { id: idOfHash(hash), owner, authorities, metadata }];
    }),
  );
}

function parseKeys(text: string, name: string): StaticKey[] {
  const entries = parseJson(text.trim());
  const bad = (what: string) =>
    new Fault('bad_secret', `${what} { key, owner, authorities, metadata }; correct the secret ${name}`);
  if (!Array.isArray(entries)) {
    const subject = isObject(entries) ? 'The secret, or the value that its field names,' : 'Keys';
    throw bad(`${subject} must be a JSON list of`);
  }
  return entries.map((entry: unknown, index) => {
    const { key, owner, authorities = [], metadata = {}, ...others }: JsonObject = isObject(entry) ? entry : {};
    // Any other field could be a restriction, such as an expiry, that would go unenforced.
    const isKey = typeof key === 'string' && key !== '' && Object.keys(others).length === 0;
    if (isKey && isPrincipal(owner) && isTextList(authorities) && isTextMap(metadata)) {
      return { sha256: sha256(key), owner, authorities, metadata };
    }
    throw bad(`Entry ${index + 1} must be`);
  });
}
