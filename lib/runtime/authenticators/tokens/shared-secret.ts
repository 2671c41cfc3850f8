import { createSecretKey } from 'node:crypto';
import { decodeBase64 } from '../../../base/decoding';
import { Fault } from '../../../base/errors';
import type { SecretReference } from '../../../config/types';
import { type Secrets, secretName } from '../../aws/secrets';
import type { IssuerKeys } from './signature';

const MIN_SECRET_BYTES = 32;

/** Provides the key for HMAC-signed tokens, from a secret. */
export function sharedSecret(reference: SecretReference, secrets: Secrets): IssuerKeys {
  const name = secretName(reference);
  const read = secrets.reader(reference, ({ bytes, hint }) => {
    if (bytes.length < MIN_SECRET_BYTES) {
      throw new Fault(
        'bad_secret',
        `The secret ${name} could be guessed from a token; use ${MIN_SECRET_BYTES} bytes or more`,
      );
    }
    const decoded = reference.encoding ? undefined : decodeBase64(bytes.toString());
    return { keys: [createSecretKey(bytes)], hint, decodedKey: decoded && createSecretKey(decoded) };
  });
  return {
    keysFor: async (_header, request) => (await read(request)).keys,
    async explainMismatch(isSignedWith, request) {
      const { hint, decodedKey } = await read(request);
      // Most secrets look like base64, so suggest the encoding only if the decoded secret verifies the signature.
      const isEncoded = decodedKey && (await isSignedWith(decodedKey));
      return isEncoded ? `the secret ${name} is in base64; set encoding: 'base64'` : hint;
    },
  };
}
