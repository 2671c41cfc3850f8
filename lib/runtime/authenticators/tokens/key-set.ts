import { KeyObject, type webcrypto } from 'node:crypto';
import { createLocalJWKSet, errors, type JSONWebKeySet, type JWSHeaderParameters } from 'jose';
import { isObject, type JsonObject } from '../../../base/json';
import { badReply } from './provider';

const MIN_RSA_BITS = 2048;

/** One fetched JWKS. jose picks the keys that fit a token's `alg` and `kid`. */
export class KeySet {
  private readonly select: ReturnType<typeof createLocalJWKSet>;
  private readonly selected = new Map<string, readonly KeyObject[]>();

  constructor(
    document: JsonObject,
    private readonly url: string,
  ) {
    const { keys } = document;
    if (!Array.isArray(keys) || !keys.every(isObject) || !keys.some(({ kty }) => typeof kty === 'string')) {
      throw badReply(url, 'signing keys');
    }
    this.select = createLocalJWKSet({ keys: keys.map(forVerifying) } as JSONWebKeySet);
  }

  async keysFor({ alg, kid }: JWSHeaderParameters): Promise<readonly KeyObject[]> {
    const id = JSON.stringify([alg, kid]);
    const keys = this.selected.get(id) ?? (await this.import({ alg, kid }));
    // Misses are not cached, since anyone could fill the memory with made-up `kid` values.
    if (keys.length > 0) this.selected.set(id, keys);
    return keys;
  }

  private async import(header: JWSHeaderParameters): Promise<KeyObject[]> {
    const found: webcrypto.CryptoKey[] = [];
    try {
      found.push(await this.select(header));
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey) return [];
      if (error instanceof errors.JWKSMultipleMatchingKeys) for await (const key of error) found.push(key);
    }
    const usable = found
      .map((key) => KeyObject.from(key))
      .filter((key) => (key.asymmetricKeyDetails?.modulusLength ?? Infinity) >= MIN_RSA_BITS);
    if (usable.length === 0) throw badReply(this.url, 'a usable public key (RSA needs 2048 bits)');
    return usable;
  }
}

/** Some issuers publish a public key with its pair's `key_ops`, which WebCrypto refuses to import. */
const forVerifying = (key: JsonObject): JsonObject =>
  Array.isArray(key.key_ops) && key.key_ops.includes('verify') ? { ...key, key_ops: ['verify'] } : key;
