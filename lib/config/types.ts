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

/**
 * Who may call what. It is plain JSON, and the same for the construct, the guard, `createAuthorizer` and the CLI.
 * @example
 * ```ts
 * const config: KeygateConfig = {
 *   rules: [{ path: '/health', access: 'public' }, { path: '/**' }],
 *   plans: { free: [{ requests: 100, per: 'minute' }] },
 * };
 * ```
 */
export interface KeygateConfig {
  /**
   * Named credential checks, in order.
   * @default { key: { type: 'apiKey' } }
   * @example
   * ```ts
   * const config: KeygateConfig = {
   *   authenticators: {
   *     key: { type: 'apiKey' },
   *     user: { type: 'jwt', issuer: 'https://id.example.com', audience: 'https://api.example.com' },
   *   },
   * };
   * ```
   */
  readonly authenticators?: Readonly<Record<string, AuthenticatorConfig>>;
  /**
   * The first rule that matches decides. A request that matches none gets 403.
   * @default - every route needs a valid credential
   * @example
   * ```ts
   * const config: KeygateConfig = {
   *   rules: [
   *     { path: '/health', access: 'public' },
   *     { path: '/orders/**', methods: ['GET'], authorities: ['orders:read'] },
   *     { path: '/**', authorities: ['admin'] },
   *   ],
   * };
   * ```
   */
  readonly rules?: readonly RuleConfig[];
  /**
   * A caller who has the authority on the left also has those on the right, and any that those grant in turn.
   * @default - no authority implies another
   * @example
   * ```ts
   * const config: KeygateConfig = { roles: { admin: ['editor'], editor: ['orders:read', 'orders:write'] } };
   * ```
   */
  readonly roles?: Readonly<Record<string, readonly string[]>>;
  /**
   * Rate limits and quotas that a key in the table, or an owner, can name.
   * @default - no limits
   * @example
   * ```ts
   * const config: KeygateConfig = {
   *   plans: { free: [{ requests: 10, per: 'second' }, { requests: 1000, per: 'month' }] },
   * };
   * ```
   */
  readonly plans?: Readonly<Record<string, readonly PlanLimit[]>>;
  /**
   * Gives each principal a plan, suspension and credits, which all its keys and tokens share. `{}` turns this on.
   * @default - off
   * @example
   * ```ts
   * const config: KeygateConfig = {
   *   plans: { free: [{ requests: 1000, per: 'day' }] },
   *   owners: { defaultPlan: 'free' },
   * };
   * ```
   */
  readonly owners?: OwnersConfig;
  /**
   * How usage is counted, refunded and settled.
   * @default - exact counts up to 300 requests a second, and every admitted request costs what its rule says
   * @example
   * ```ts
   * const config: KeygateConfig = { owners: {}, usage: { refund: ['5xx', 404] } };
   * ```
   */
  readonly usage?: UsageConfig;
  /**
   * Tells you when a customer nears a limit or runs low on credits.
   * @default - off
   * @example
   * ```ts
   * const config: KeygateConfig = { owners: {}, notices: { at: [80, 100], creditsBelow: 500 } };
   * ```
   */
  readonly notices?: NoticesConfig;
  /**
   * How long keys, tokens, secrets and results are reused, and so how soon a revocation takes effect.
   * @default - 5 seconds in the Lambda's memory, nothing in the gateway
   * @example
   * ```ts
   * const config: KeygateConfig = { cache: { changeSeconds: 1, staleOnErrorSeconds: 600 } };
   * ```
   */
  readonly cache?: CacheConfig;
  /**
   * Replaces the status, body or headers of a refusal. It applies to REST APIs and the guard.
   * @default - JSON bodies with 401 and 403
   * @example
   * ```ts
   * const config: KeygateConfig = { responses: { unauthorized: { body: '{"error":"Send your key in x-api-key"}' } } };
   * ```
   */
  readonly responses?: { readonly unauthorized?: ResponseConfig; readonly forbidden?: ResponseConfig };
  /**
   * Lets preflights pass with no identity, and puts CORS headers on the refusals of REST APIs and the guard.
   * @default - a preflight is decided like any other request
   * @example
   * ```ts
   * const config: KeygateConfig = { cors: { allowOrigin: 'https://app.example.com' } };
   * ```
   */
  readonly cors?: { readonly allowOrigin: OneOrMany<string>; readonly allowCredentials?: boolean };
  /**
   * Tells OAuth and MCP clients where to sign in, by RFC 9728. For the guard and REST APIs.
   * @default - off
   * @example
   * ```ts
   * const url = 'https://api.example.com/mcp';
   * const config: KeygateConfig = {
   *   authenticators: { user: { type: 'jwt', issuer: 'https://id.example.com', audience: url } },
   *   protectedResource: { url, scopes: ['tools'] },
   * };
   * ```
   */
  readonly protectedResource?: ProtectedResourceConfig;
  /**
   * Makes the authorizer sign who called as a short-lived JWT, which `protect` hands to HTTP integrations in a header.
   * @default - no token
   * @example
   * ```ts
   * const config: KeygateConfig = { identityToken: { secret: { secretsManager: 'keygate/identity' }, audience: 'orders' } };
   * ```
   */
  readonly identityToken?: IdentityTokenConfig;
  /**
   * Makes the guard match each call to the MCP server at `path` as a path of its own, such as `/mcp/tools/call/search`,
   * so that each tool can have a rule and a cost.
   * @default - no body is read
   * @example
   * ```ts
   * const config: KeygateConfig = {
   *   mcp: { path: '/mcp' },
   *   rules: [{ path: '/mcp/tools/call/delete_*', authorities: ['admin'] }, { path: '/mcp/**' }],
   * };
   * ```
   */
  readonly mcp?: { readonly path: string };
  /**
   * Matches paths in any letter case. Set it if your backend routes that way, as Express does.
   * @default false
   */
  readonly ignorePathCase?: boolean;
  /**
   * Lets a path contain an encoded slash or a semicolon, provided that every way to read it picks the same rule.
   * @default - such paths get 403
   */
  readonly pathMayContain?: readonly ('/' | ';')[];
  /**
   * In report mode, requests that would be refused are logged and let through with no identity.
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
   * The plan for owners who have none of their own.
   * @default - they have no limits
   */
  readonly defaultPlan?: string;
  /**
   * The authenticators whose principals are owners.
   * @default - all of them
   */
  readonly authenticators?: readonly string[];
  /**
   * With `metadata.<name>`, an identity that has this value uses the plan, credits and usage of the owner that it
   * names, as a member uses an organisation's. Suspending either the member or that owner stops its requests.
   * @default 'principal'
   * @example
   * ```ts
   * const owners: OwnersConfig = { ownerFrom: 'metadata.org' };
   * ```
   */
  readonly ownerFrom?: string;
}

export interface ProtectedResourceConfig {
  /** The resource's URL, as clients call it. Tokens must have it as their audience. */
  readonly url: string;
  /**
   * The scopes that a client should ask for when it first signs in.
   * @default - none
   */
  readonly scopes?: readonly string[];
  /**
   * The other authorities that are scopes, and not groups or roles. A 403 asks only for these and for `scopes`.
   * @default - any authority that the token does not have as a group or role
   */
  readonly stepUpScopes?: readonly string[];
  /**
   * The issuer URLs at which clients can sign in.
   * @default - each JWT authenticator's `issuer`, and each introspection authenticator's `claims.iss`
   */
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
   * The guard refunds requests that end in these statuses, such as `['5xx', 404]`. A handler that throws counts as 500.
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
   * Raises a notice when usage reaches one of these percentages of a day's or month's limit.
   * @default - none
   */
  readonly at?: readonly number[];
  /**
   * Raises a notice when a request takes an owner's balance below this number of credits.
   * @default - none
   */
  readonly creditsBelow?: number;
  /**
   * Adds a daily function that raises a notice for each working key in the table that ends within one of these times.
   * @default - none
   * @example
   * ```ts
   * const config: KeygateConfig = { notices: { expiresWithin: ['14d', '1d'] } };
   * ```
   */
  readonly expiresWithin?: readonly string[];
}

export interface CacheConfig {
  /**
   * How long a warm Lambda trusts what it read. 0 turns it off.
   * @default 5
   */
  readonly memorySeconds?: number;
  /**
   * How often an instance asks whether keys or owners changed, and so how soon a revocation takes effect. With this
   * set, they are cached for `keySeconds` in place of `memorySeconds`.
   * @default - it does not ask
   */
  readonly changeSeconds?: number;
  /**
   * With `changeSeconds`, the longest that a key or owner is cached, even if word of a change to it is lost.
   * @default 300
   */
  readonly keySeconds?: number;
  /**
   * How long a secret is trusted. Parameter Store allows an account 40 reads a second.
   * @default - memorySeconds
   */
  readonly secretSeconds?: number;
  /**
   * How long API Gateway caches the authorizer's result, on the routes where that is safe.
   * @default 0
   */
  readonly gatewaySeconds?: number;
  /**
   * How much longer a cached key stays in use while DynamoDB fails.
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
  /**
   * One or more path patterns. Each may use `?`, `*`, `{name}`, and one `**` or `{*name}` at its start or end.
   * @example
   * ```ts
   * const rule: RuleConfig = { path: ['/orders/**', '/files/{name}.pdf'] };
   * ```
   */
  readonly path: OneOrMany<string>;
  /**
   * The methods that the rule applies to. `GET` covers `HEAD`.
   * @default - all methods
   */
  readonly methods?: readonly HttpMethod[];
  /**
   * `'public'` ignores credentials. `'optional'` allows a request with no credential, but refuses a bad one.
   * @default 'authenticated'
   */
  readonly access?: 'authenticated' | 'public' | 'optional' | 'deny';
  /**
   * Authenticators to try in order. The first success is the identity.
   * @default - all of them
   */
  readonly anyOf?: readonly string[];
  /**
   * Authenticators that must all succeed. The first names the principal, and the caller has the authorities of all.
   * @default - one success is enough
   * @example
   * ```ts
   * const rule: RuleConfig = { path: '/payouts/**', allOf: ['key', 'user'], samePrincipal: true };
   * ```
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
   * @example
   * ```ts
   * const rule: RuleConfig = { path: '/users/{id}/**', pathMatches: { id: 'principal' } };
   * ```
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
   * @example
   * ```ts
   * const rule: RuleConfig = { path: '/exports/**', methods: ['POST'], cost: 25 };
   * ```
   */
  readonly cost?: number;
}

/** At most `requests` in each fixed UTC window. */
export interface PlanLimit {
  readonly requests: number;
  readonly per: Period;
  /**
   * Makes a day's or month's limit an allowance. Requests within it spend no credits, and a request that does not fit
   * is paid from credits.
   * @default - one that does not fit is refused
   * @example
   * ```ts
   * const limit: PlanLimit = { requests: 10_000, per: 'month', overage: 'credits' };
   * ```
   */
  readonly overage?: 'credits';
}

export interface ResponseConfig {
  readonly status?: number;
  readonly body?: string;
  readonly headers?: Readonly<Record<string, string>>;
}

/**
 * Where a secret is kept. The config never contains the secret itself.
 * @example
 * ```ts
 * const secret: SecretReference = { secretsManager: 'prod/identity', field: 'clientSecret' };
 * ```
 */
export type SecretReference = SecretPlace & {
  /**
   * The field to read, if the secret is a JSON object, as the AWS console saves it.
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

/**
 * Checks API keys, against the table unless `sources` says otherwise.
 * @example
 * ```ts
 * const key: ApiKeyConfig = { type: 'apiKey', header: 'authorization', scheme: 'Bearer' };
 * ```
 */
export interface ApiKeyConfig {
  readonly type: 'apiKey';
  /** @default - 'x-api-key', or 'authorization' with `basic` */
  readonly header?: string;
  /**
   * A word that comes before the key, such as `Bearer`.
   * @default - the header has the key alone
   */
  readonly scheme?: string;
  /**
   * Reads the key from this half of `Authorization: Basic`, as `curl -u` sends it.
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
   * The header that carries a key's secret, for keys that were created with one.
   * @default - such keys are rejected
   */
  readonly secretHeader?: string;
  /**
   * Refuses keys that Keygate did not issue, with no table read.
   * @default false
   */
  readonly issuedOnly?: boolean;
  /**
   * Where keys are looked up, in order. The first source that knows a key decides.
   * @default [{ type: 'table' }]
   * @example
   * ```ts
   * const key: ApiKeyConfig = { type: 'apiKey', sources: [{ type: 'table' }, { type: 'custom', name: 'legacy' }] };
   * ```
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
   * The word that comes before the token. Use `null` if the header has the token alone.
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
  /**
   * The claims that list the caller's authorities.
   * @default ['scope', 'scp', 'roles', 'permissions', 'cognito:groups']
   */
  readonly authoritiesFrom?: readonly ClaimPath[];
  /**
   * Claims to pass on as metadata: a list, or new names mapped to claims.
   * @default - none
   */
  readonly metadataFrom?: readonly ClaimPath[] | Readonly<Record<string, ClaimPath>>;
}

/**
 * Verifies JWTs, with the issuer's published keys or a shared secret.
 * @example
 * ```ts
 * const user: JwtConfig = { type: 'jwt', issuer: 'https://id.example.com', audience: 'https://api.example.com' };
 * ```
 */
export interface JwtConfig extends TokenConfig {
  readonly type: 'jwt';
  readonly issuer: OneOrMany<string>;
  /** Checked against the token's `aud`, or its `client_id` if it has no `aud`. `null` accepts any audience. */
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

/**
 * Checks opaque tokens by asking the provider's introspection endpoint (RFC 7662).
 * @example
 * ```ts
 * const partner: IntrospectionConfig = {
 *   type: 'introspection',
 *   url: 'https://id.example.com/oauth/introspect',
 *   clientId: 'orders-api',
 *   clientSecret: { secretsManager: 'prod/introspection' },
 *   claims: { token_type: 'Bearer' },
 * };
 * ```
 */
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

/**
 * Identifies callers by the certificate that they presented in mutual TLS.
 * @example
 * ```ts
 * const service: ClientCertificateConfig = {
 *   type: 'clientCertificate',
 *   clients: [{ subject: 'CN=billing, O=Acme', authorities: ['invoices:write'] }],
 * };
 * ```
 */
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

/** The token by which a backend in any language learns who called. */
export interface IdentityTokenConfig {
  /** A text of 32 bytes or more gives HS256. A private key in PEM gives RS256 or ES256. */
  readonly secret: SecretReference;
  /**
   * The token's `aud`.
   * @default 'keygate'
   */
  readonly audience?: string;
  /**
   * The token's `iss`.
   * @default 'keygate'
   */
  readonly issuer?: string;
  /**
   * The header in which the backend gets the bare token, with no scheme.
   * @default 'x-keygate-identity'
   */
  readonly header?: string;
}
