export const HTTP_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
export const PERIODS = ['second', 'minute', 'hour', 'day', 'month'] as const;
export const STATUS_CLASSES = ['3xx', '4xx', '5xx'] as const;
export const PLAN_NAME = /^[\w.-]{1,64}$/;
export const HMAC_ALGORITHMS = ['HS256', 'HS384', 'HS512'] as const;
export const PUBLIC_KEY_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
] as const;

export type HttpMethod = (typeof HTTP_METHODS)[number];
export type Period = (typeof PERIODS)[number];
export type StatusClass = (typeof STATUS_CLASSES)[number];
export type JwtAlgorithm = (typeof HMAC_ALGORITHMS)[number] | (typeof PUBLIC_KEY_ALGORITHMS)[number];
export type OneOrMany<T> = T | readonly T[];

/** Who may call what. Plain JSON, the same for the construct, `createAuthorizer` and the CLI. */
export interface KeygateConfig {
  /**
   * Named credential checks, in order.
   * @default { key: { type: 'apiKey' } }
   */
  readonly authenticators?: Readonly<Record<string, AuthenticatorConfig>>;
  /**
   * The first rule that matches decides. A request that matches none gets 403.
   * @default - every route needs a valid credential
   */
  readonly rules?: readonly RuleConfig[];
  /**
   * Holding the authority on the left grants those on the right, transitively.
   * @default - no authority implies another
   */
  readonly roles?: Readonly<Record<string, readonly string[]>>;
  /**
   * Rate limits and quotas that a key in the table, or an owner, can name.
   * @default - no limits
   */
  readonly plans?: Readonly<Record<string, readonly PlanLimit[]>>;
  /**
   * `{}` turns owners on: a plan, suspension and credits for each principal, whichever credential shows it.
   * @default - off
   */
  readonly owners?: OwnersConfig;
  /** @default - exact counts up to 300 requests a second, and every admitted request costs what its rule says */
  readonly usage?: UsageConfig;
  /**
   * Tells you when a customer nears a limit or runs low on credits.
   * @default - off
   */
  readonly notices?: NoticesConfig;
  /** @default - 5 seconds in the Lambda's memory, nothing in the gateway */
  readonly cache?: CacheConfig;
  /**
   * What a refusal looks like. REST APIs only.
   * @default - JSON bodies with 401 and 403
   */
  readonly responses?: { readonly unauthorized?: ResponseConfig; readonly forbidden?: ResponseConfig };
  /**
   * Lets preflights pass with no identity, and puts CORS headers on REST refusals.
   * @default - a preflight is decided like any other request
   */
  readonly cors?: { readonly allowOrigin: OneOrMany<string>; readonly allowCredentials?: boolean };
  /**
   * Tells OAuth and MCP clients where to sign in, by RFC 9728. For the guard and REST APIs.
   * @default - off
   */
  readonly protectedResource?: ProtectedResourceConfig;
  /**
   * Has the guard judge each call to an MCP server at `path` as a path, such as `/mcp/tools/call/search`.
   * @default - no body is read
   */
  readonly mcp?: { readonly path: string };
  /**
   * For backends that route without regard to case.
   * @default false
   */
  readonly ignorePathCase?: boolean;
  /**
   * Lets a path hold an encoded slash or a semicolon, where every reading of it falls under the same rule.
   * @default - such paths get 403
   */
  readonly pathMayContain?: readonly ('/' | ';')[];
  /**
   * `'report'` lets refused requests through with no identity, and logs them.
   * @default 'enforce'
   */
  readonly mode?: 'enforce' | 'report';
  /**
   * Logs a line for each allowed request too.
   * @default false
   */
  readonly logAllowed?: boolean;
}

export interface OwnersConfig {
  /**
   * For owners with no plan of their own.
   * @default - they have no limits
   */
  readonly defaultPlan?: string;
  /**
   * The authenticators whose principals are owners.
   * @default - all of them
   */
  readonly authenticators?: readonly string[];
  /**
   * `metadata.<name>`: an identity that has this value uses that owner's plan, credits and usage, as a member does its
   * organisation's. Suspending either of them stops it.
   * @default 'principal'
   */
  readonly ownerFrom?: string;
}

export interface ProtectedResourceConfig {
  /** As clients call it. Tokens must have it as their audience. */
  readonly url: string;
  /**
   * What a client should ask for at first.
   * @default - none
   */
  readonly scopes?: readonly string[];
  /**
   * The other authorities that are scopes, and not groups or roles. A 403 asks a client for no others.
   * @default - any authority that the token does not hold as a group or role
   */
  readonly stepUpScopes?: readonly string[];
  /** @default - each JWT authenticator's `issuer`, and each introspection authenticator's `claims.iss` */
  readonly authorizationServers?: readonly string[];
  /**
   * Where clients find the metadata, if a stage or a proxy moves it.
   * @default - the well-known path on the host of `url`, then the path of `url`
   */
  readonly metadataUrl?: string;
}

export interface UsageConfig {
  /**
   * Above this many requests a second, over all instances, a caller's counts are leased. 0 leases for any busy caller.
   * @default 300
   */
  readonly leaseAbove?: number;
  /**
   * The guard settles answers with these statuses at 0, such as `['5xx', 404]`. A handler that throws counts as 500.
   * @default - none
   */
  readonly refund?: readonly (number | StatusClass)[];
  /**
   * Puts a `receipt` in the authorizer's context, with which a backend can settle.
   * @default false
   */
  readonly receipts?: boolean;
}

export interface NoticesConfig {
  /**
   * Percentages of a day's or month's limit.
   * @default - none
   */
  readonly at?: readonly number[];
  /**
   * A balance. The request that takes an owner below it raises a notice.
   * @default - none
   */
  readonly creditsBelow?: number;
}

export interface CacheConfig {
  /**
   * How long a warm Lambda trusts what it read. 0 turns it off.
   * @default 5
   */
  readonly memorySeconds?: number;
  /**
   * How often an instance asks whether keys or owners changed, and so how soon a revocation holds. They are then
   * trusted for `keySeconds`, not `memorySeconds`.
   * @default - it does not ask
   */
  readonly changeSeconds?: number;
  /**
   * With `changeSeconds`: the longest that a key or owner is trusted, even if an announcement is lost.
   * @default 300
   */
  readonly keySeconds?: number;
  /**
   * How long a secret is trusted. Parameter Store allows an account 40 reads a second.
   * @default - memorySeconds
   */
  readonly secretSeconds?: number;
  /**
   * API Gateway's result cache, on the routes where it is safe.
   * @default 0
   */
  readonly gatewaySeconds?: number;
  /**
   * How much longer a cached key serves while DynamoDB fails.
   * @default 0
   */
  readonly staleOnErrorSeconds?: number;
  /**
   * Set it when an authorizer is configured outside the construct, where its cache key may lack the path.
   * A request that no policy can name exactly is then refused.
   * @default false
   */
  readonly attachedByHand?: boolean;
}

export interface RuleConfig {
  /** Patterns made of `?`, `*`, `{name}`, and one `**` or `{*name}` first or last. */
  readonly path: OneOrMany<string>;
  /**
   * `GET` covers `HEAD`.
   * @default - all methods
   */
  readonly methods?: readonly HttpMethod[];
  /**
   * `'public'` ignores credentials. `'optional'` accepts none, but refuses a bad one.
   * @default 'authenticated'
   */
  readonly access?: 'authenticated' | 'public' | 'optional' | 'deny';
  /**
   * Authenticators to try in order. The first success is the identity.
   * @default - all of them
   */
  readonly anyOf?: readonly string[];
  /**
   * Authenticators that must all succeed. The first names the principal, and authorities are united.
   * @default - one success is enough
   */
  readonly allOf?: readonly string[];
  /**
   * Whether the credentials of `allOf` must name one principal.
   * @default false
   */
  readonly samePrincipal?: boolean;
  /**
   * The caller needs all of these.
   * @default - none
   */
  readonly authorities?: readonly string[];
  /**
   * The caller needs one of these.
   * @default - none
   */
  readonly anyAuthority?: readonly string[];
  /**
   * Path variables that must equal the caller's `principal` or `metadata.<name>`.
   * @default - variables match anything
   */
  readonly pathMatches?: Readonly<Record<string, string>>;
  /**
   * The status for a missing or bad credential.
   * @default 401
   */
  readonly failureStatus?: 401 | 403;
  /**
   * What a request takes from limits and credits. With 0 it is never limited.
   * @default 1
   */
  readonly cost?: number;
}

/** At most `requests` in each fixed UTC window. */
export interface PlanLimit {
  readonly requests: number;
  readonly per: Period;
  /**
   * On a day's or month's limit: requests within it spend no credits, and one that does not fit is paid from them.
   * @default - one that does not fit is refused
   */
  readonly overage?: 'credits';
}

export interface ResponseConfig {
  readonly status?: number;
  readonly body?: string;
  readonly headers?: Readonly<Record<string, string>>;
}

/** Where a secret is kept. The config never holds the secret itself. */
export type SecretReference = SecretPlace & {
  /**
   * For a secret that is a JSON object, as the AWS console saves one: the value to take.
   * @default - the whole text
   */
  readonly field?: string;
  /** @default - the text is the secret */
  readonly encoding?: 'base64';
};

export type SecretPlace =
  { readonly secretsManager: string } | { readonly parameter: string } | { readonly env: string };

export type AuthenticatorConfig =
  ApiKeyConfig | JwtConfig | IntrospectionConfig | ClientCertificateConfig | { readonly type: 'custom' };

export interface ApiKeyConfig {
  readonly type: 'apiKey';
  /** @default - 'x-api-key', or 'authorization' with `basic` */
  readonly header?: string;
  /**
   * A word that comes before the key, such as `Bearer`.
   * @default - the header holds the key alone
   */
  readonly scheme?: string;
  /**
   * The key is this half of `Authorization: Basic`, as `curl -u` sends it.
   * @default - off
   */
  readonly basic?: 'username' | 'password';
  /**
   * A cookie to read when the header is absent. Guard the API against cross-site requests.
   * @default - off
   */
  readonly cookie?: string;
  /**
   * A query parameter to read when header and cookie are absent.
   * @default - off
   */
  readonly query?: string;
  /**
   * The header for the secret of a key that was made with one.
   * @default - such keys are rejected
   */
  readonly secretHeader?: string;
  /**
   * Refuses keys that Keygate did not issue, with no table read.
   * @default false
   */
  readonly issuedOnly?: boolean;
  /**
   * The first source that knows a key decides.
   * @default [{ type: 'table' }]
   */
  readonly sources?: readonly KeySourceConfig[];
}

export type KeySourceConfig =
  | { readonly type: 'table' }
  | { readonly type: 'static'; readonly keys: readonly StaticKey[] }
  | { readonly type: 'secret'; readonly from: SecretReference }
  | { readonly type: 'custom'; readonly name: string };

export interface StaticKey {
  /** The key's hex digest, as `keygate keys hash` prints it. */
  readonly sha256: string;
  readonly owner: string;
  readonly authorities?: readonly string[];
  readonly metadata?: Readonly<Record<string, string>>;
}

/** A claim's name, or the names that lead to a nested claim. */
export type ClaimPath = OneOrMany<string>;

/** What JWTs and opaque tokens have in common. */
export interface TokenConfig {
  /** @default 'authorization' */
  readonly header?: string;
  /**
   * `null` when the header holds the token alone.
   * @default 'Bearer'
   */
  readonly scheme?: string | null;
  /**
   * A cookie to read when the header is absent. Guard the API against cross-site requests.
   * @default - off
   */
  readonly cookie?: string;
  /**
   * A query parameter to read when header and cookie are absent, as for a browser's WebSocket.
   * @default - off
   */
  readonly query?: string;
  /**
   * Claims that must have these values, such as `{ token_use: 'access' }`.
   * @default - none
   */
  readonly claims?: Readonly<Record<string, string | number | boolean>>;
  /**
   * Claims that may name the caller. The first that the token has counts, and a token with none is refused.
   * @default - `sub`, else the client's id if the token shows no person
   */
  readonly principalFrom?: readonly ClaimPath[];
  /** @default ['scope', 'scp', 'roles', 'permissions', 'cognito:groups'] */
  readonly authoritiesFrom?: readonly ClaimPath[];
  /**
   * Claims to pass on as metadata: a list, or new names mapped to claims.
   * @default - none
   */
  readonly metadataFrom?: readonly ClaimPath[] | Readonly<Record<string, ClaimPath>>;
}

export interface JwtConfig extends TokenConfig {
  readonly type: 'jwt';
  readonly issuer: OneOrMany<string>;
  /** Checked against `aud`, or `client_id` where there is none. `null` accepts any. */
  readonly audience: OneOrMany<string> | null;
  /** @default - found by OpenID discovery, for each issuer */
  readonly jwksUri?: string;
  /**
   * The shared secret of HMAC tokens, 32 bytes or more.
   * @default - tokens are signed with the issuer's published keys
   */
  readonly secret?: SecretReference;
  /** @default - the HS algorithms with a `secret`, else all the public-key ones */
  readonly algorithms?: readonly JwtAlgorithm[];
}

export interface IntrospectionConfig extends TokenConfig {
  readonly type: 'introspection';
  readonly url: string;
  readonly clientId: string;
  readonly clientSecret: SecretReference;
  /** @default 'basic' */
  readonly clientAuth?: 'basic' | 'body';
  /** @default - any token that the provider calls active */
  readonly audience?: OneOrMany<string> | null;
}

export interface ClientCertificateConfig {
  readonly type: 'clientCertificate';
  /** @default - any certificate that the gateway verified, with its CN as principal */
  readonly clients?: readonly CertificateClient[];
  /**
   * SHA-256 fingerprints to refuse.
   * @default - none
   */
  readonly revoked?: readonly string[];
}

/** A certificate matches when each of `subject`, `sha256` and `issuer` that is given matches. */
export interface CertificateClient {
  readonly subject?: string;
  readonly sha256?: string;
  readonly issuer?: string;
  /** @default - the certificate's CN */
  readonly principal?: string;
  readonly authorities?: readonly string[];
}
