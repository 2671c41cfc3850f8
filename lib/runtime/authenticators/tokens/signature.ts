import { type KeyObject, verify } from 'node:crypto';
import { compactVerify, errors, type JWSHeaderParameters } from 'jose';
import type { GatewayRequest } from '../../../core/request';

export interface IssuerKeys {
  keysFor(header: JWSHeaderParameters, request: GatewayRequest): Promise<readonly KeyObject[]>;
  /** Returns a hint for the log if a mistake in the setup, rather than a forgery, may explain a bad signature. */
  explainMismatch?(
    isSignedWith: (key: KeyObject) => Promise<boolean>,
    request: GatewayRequest,
  ): Promise<string | undefined>;
}

/** Whether the key signed the token. The caller has checked `alg`, and that the key is of its kind. */
export async function isSignedBy(token: string, header: JWSHeaderParameters, key: KeyObject): Promise<boolean> {
  const { alg = '' } = header;
  // Most providers use RS256. Verify it directly, since jose's WebCrypto uses the thread pool and costs three times as
  // much.
  if (alg.startsWith('RS') && key.asymmetricKeyType === 'rsa' && !('crit' in header)) {
    const dot = token.lastIndexOf('.');
    return verify(
      `sha${alg.slice(2)}`,
      Buffer.from(token.slice(0, dot)),
      key,
      Buffer.from(token.slice(dot + 1), 'base64url'),
    );
  }
  try {
    await compactVerify(token, key, { algorithms: [alg] });
    return true;
  } catch (error) {
    if (error instanceof errors.JOSEError) return false;
    throw error;
  }
}
