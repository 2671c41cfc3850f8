// Built into a file of its own beside the Lambda's bundle, so that a config with no `identityToken` does not parse it.
import { BoundedMap } from '../../../base/bounded-map';
import { sha256 } from '../../../base/sha256';
import type { Settings } from '../../../config/defaults';
import {
  IDENTITY_TOKEN_FIELD,
  type IdentityTokenSettings,
  readTokenSettings,
} from '../../../config/identity-token/settings';
import { parseSigningKey, type SigningKey } from '../../../config/identity-token/signing-key';
import type { GatewayRequest } from '../../../core/request';
import type { Rule } from '../../../core/rules';
import { type Secrets, secretName } from '../../../runtime/aws/secrets';
import { type BackendIdentity, type Context, encodeContext, jsonBytes } from '../../backend/context';
import { buildIdentityClaims, buildTimeClaims, LIFE_SECONDS } from './claims';
import { fitIdentity } from './fit';

/** A token must reach the backend with at least 60 seconds left. The other 5 allow for the time to get there. */
const MIN_LIFE_SECONDS = 65;
const CAPACITY = 5000;

interface SignedToken {
  readonly text: string;
  readonly issuedAt: number;
}

/** An identity as it goes into the result, with what is needed to find its token. */
interface EncodedIdentity {
  readonly context: Context;
  readonly claims: object;
  /** Set on the first look-up. An identity that is only measured, or that has a receipt, is never looked up. */
  claimsHash?: string;
  /** The size of the context with its token. */
  readonly bytes: number;
}

/** Adds a signed token to the context of each allowed caller, and reuses that token until it is close to expiry. */
export class TokenSigner {
  private readonly settings: IdentityTokenSettings;
  private readonly gatewaySeconds: number;
  private readonly readKey: (request: GatewayRequest) => Promise<SigningKey>;
  private key?: SigningKey;
  /** By the hash of their claims, so that a token serves for as long as all that it says is true. */
  private tokens = new BoundedMap<SignedToken>(CAPACITY);
  private encoded = new WeakMap<BackendIdentity, EncodedIdentity>();

  constructor(settings: Settings, secrets: Secrets) {
    this.settings = readTokenSettings(settings) as IdentityTokenSettings;
    this.gatewaySeconds = settings.cache.gatewaySeconds;
    const { secret } = this.settings;
    this.readKey = secrets.reader(secret, ({ bytes }) => parseSigningKey(bytes, secretName(secret)));
  }

  /** Call it before the request is counted, so that one which gets 500 for want of the secret is not charged. */
  async loadKey(request: GatewayRequest): Promise<void> {
    const key = await this.readKey(request);
    if (key === this.key) return;
    this.key = key;
    this.tokens = new BoundedMap(CAPACITY);
    this.encoded = new WeakMap();
  }

  /** The plain fields and the token, in at most `maxBytes`. `loadKey` must have succeeded. */
  buildContext(identity: BackendIdentity, rule: Rule | undefined, maxBytes: number): Context {
    let encoded = this.encoded.get(identity) ?? this.encode(identity);
    this.encoded.set(identity, encoded);
    if (encoded.bytes > maxBytes)
      encoded = this.encode(fitIdentity(identity, rule, maxBytes, (one) => this.encode(one).bytes));
    // A receipt is for one request, so its token is never used again.
    const token = identity.receipt ? this.sign(encoded) : this.findOrSign(encoded);
    return { ...encoded.context, [IDENTITY_TOKEN_FIELD]: token.text };
  }

  private encode(identity: BackendIdentity): EncodedIdentity {
    const context = { ...encodeContext(identity), ...(identity.truncated && { truncated: 'true' }) };
    const claims = buildIdentityClaims(identity, this.settings);
    const tokenLength = (this.key as SigningKey).measure(
      jsonBytes({ ...claims, ...buildTimeClaims(Date.now(), this.gatewaySeconds) }),
    );
    const bytes = jsonBytes({ ...context, [IDENTITY_TOKEN_FIELD]: '' }) + tokenLength;
    return { context, claims, bytes };
  }

  private findOrSign(encoded: EncodedIdentity): SignedToken {
    encoded.claimsHash ??= sha256(JSON.stringify(encoded.claims));
    const known = this.tokens.get(encoded.claimsHash);
    const age = Date.now() / 1000 - (known?.issuedAt ?? 0);
    if (known && age >= 0 && age <= LIFE_SECONDS - MIN_LIFE_SECONDS) return known;
    const token = this.sign(encoded);
    this.tokens.set(encoded.claimsHash, token);
    return token;
  }

  private sign({ claims }: EncodedIdentity): SignedToken {
    const times = buildTimeClaims(Date.now(), this.gatewaySeconds);
    return { text: (this.key as SigningKey).sign(JSON.stringify({ ...claims, ...times })), issuedAt: times.iat };
  }
}
