// Turns the secret of `identityToken` into a signer. The kind of secret picks the algorithm. No error quotes the secret.
import { createHash, createHmac, createPrivateKey, createPublicKey, type KeyObject, sign } from 'node:crypto';
import { Fault } from '../../base/errors';
import { isObject, parseJson } from '../../base/json';

const MIN_SECRET_BYTES = 32;
const MIN_RSA_BITS = 2048;
const USE_A_KEY = 'use an RSA key of 2048 bits or more, or an EC key on P-256';

export interface SigningKey {
  /** Returns a JWT with these claims, which are given as JSON. */
  sign(claims: string): string;
  /** The length of what `sign` would return for claims of this many bytes. */
  measure(claimBytes: number): number;
}

/** `name` is the secret's, for errors. */
export function parseSigningKey(secret: Buffer, name: string): SigningKey {
  const bad = (problem: string) => new Fault('bad_secret', `The secret ${name} of identityToken ${problem}`);
  const text = secret.toString();
  if (text.includes('-----BEGIN')) return createKeySigner(parsePem(text, bad), bad);

  // Taken as a shared secret, a public key would let anyone who knows it forge tokens.
  if (isObject(parseJson(text.trim())))
    throw bad('is a JSON object; name the value to take with field, or store a private key as PEM');
  if (/^\s*(ssh-|ecdsa-sha2-)/.test(text) || isDerKey(secret) || isDerKey(Buffer.from(text, 'base64'))) {
    throw bad('is a key that is not in PEM; store the private key as PEM, with its BEGIN and END lines');
  }
  if (secret.length < MIN_SECRET_BYTES)
    throw bad(`could be guessed from a token; use ${MIN_SECRET_BYTES} bytes or more`);
  return createSigner({ alg: 'HS256' }, 32, (input) => createHmac('sha256', secret).update(input).digest());
}

function parsePem(text: string, bad: (problem: string) => Fault): KeyObject {
  if (!text.includes('PRIVATE KEY-----')) throw bad('is a public key or a certificate; store the private key');
  if (text.includes('ENCRYPTED')) throw bad('is an encrypted key; store it without a passphrase');
  try {
    // An environment file often has a key on one line, with its line breaks escaped.
    return createPrivateKey(text.replaceAll('\\n', '\n').trim());
  } catch {
    throw bad('is not a valid private key in PEM; store it again as openssl wrote it, with its line breaks');
  }
}

function createKeySigner(key: KeyObject, bad: (problem: string) => Fault): SigningKey {
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (key.asymmetricKeyType === 'rsa') {
    if (modulusLength < MIN_RSA_BITS) throw bad(`is an RSA key of only ${modulusLength} bits; ${USE_A_KEY}`);
    const { e, kty, n } = key.export({ format: 'jwk' });
    const header = { alg: 'RS256', kid: hashMembers({ e, kty, n }) } as const;
    return createSigner(header, Math.ceil(modulusLength / 8), (input) => sign('sha256', input, key));
  }
  if (namedCurve !== 'prime256v1')
    throw bad(`is a key of the kind ${namedCurve ?? key.asymmetricKeyType}; ${USE_A_KEY}`);
  const { crv, kty, x, y } = key.export({ format: 'jwk' });
  const header = { alg: 'ES256', kid: hashMembers({ crv, kty, x, y }) } as const;
  return createSigner(header, 64, (input) => sign('sha256', input, { key, dsaEncoding: 'ieee-p1363' }));
}

function createSigner(
  { alg, kid }: { readonly alg: 'HS256' | 'RS256' | 'ES256'; readonly kid?: string },
  signatureBytes: number,
  signBytes: (input: Buffer) => Buffer,
): SigningKey {
  const header = encode(JSON.stringify({ alg, typ: 'JWT', kid }));
  return {
    sign(claims) {
      const input = `${header}.${encode(claims)}`;
      return `${input}.${signBytes(Buffer.from(input)).toString('base64url')}`;
    },
    measure: (claimBytes) => header.length + encodedLength(claimBytes) + encodedLength(signatureBytes) + 2,
  };
}

function isDerKey(key: Buffer): boolean {
  // Every DER key starts with a SEQUENCE.
  if (key[0] !== 0x30) return false;
  const readers = [
    ...(['spki', 'pkcs1'] as const).map((type) => () => createPublicKey({ key, format: 'der', type })),
    ...(['pkcs8', 'sec1'] as const).map((type) => () => createPrivateKey({ key, format: 'der', type })),
  ];
  return readers.some((read) => {
    try {
      return Boolean(read());
    } catch {
      return false;
    }
  });
}

/** RFC 7638 hashes a public key's required members, which the caller gives in alphabetical order. */
const hashMembers = (members: object): string =>
  createHash('sha256').update(JSON.stringify(members)).digest('base64url');

const encode = (text: string): string => Buffer.from(text).toString('base64url');

const encodedLength = (bytes: number): number => Math.ceil((bytes * 4) / 3);
