import type { Identity } from '../../../core/identity';

/** A request as extensions see it. */
export interface ExtensionRequest {
  readonly method: string;
  /** The path as rules see it: decoded once, with no stage and no repeated or trailing slash. */
  readonly path: string;
  readonly sourceIp: string;
  /**
   * Reads a header, whatever the case of its name. A repeated header's values are joined with commas, and an empty
   * header is undefined.
   *
   * @example
   * ```ts
   * const extensions: Extensions = {
   *   before: (request) => (request.header('X-Client-Version') ? undefined : { deny: 'version_required' }),
   * };
   * ```
   */
  header(name: string): string | undefined;
}

interface Grants {
  readonly authorities?: readonly string[];
  readonly metadata?: Readonly<Record<string, string>>;
}

type Answer<T> = T | undefined | Promise<T | undefined>;

/**
 * Your own code in the authorizer or the guard. If a function throws, hangs or returns another shape, the request gets
 * a 500.
 *
 * @example
 * ```ts
 * export default {
 *   before: (request) => (request.path.startsWith('/legacy/') ? { deny: 'retired' } : undefined),
 * } satisfies Extensions;
 * ```
 */
export interface Extensions {
  /**
   * The functions for authenticators of type `custom`, by name. Return undefined if the request has no such credential.
   *
   * @example
   * ```ts
   * const extensions: Extensions = {
   *   authenticators: {
   *     async session(request) {
   *       const id = request.header('x-session-id');
   *       if (!id) return undefined;
   *       const session = await findSession(id);
   *       return session ? { principal: session.userId, authorities: ['orders:read'] } : { rejected: 'unknown_session' };
   *     },
   *   },
   * };
   * ```
   */
  readonly authenticators?: Readonly<
    Record<
      string,
      (request: ExtensionRequest) => Answer<{ readonly rejected: string } | ({ readonly principal: string } & Grants)>
    >
  >;
  /**
   * The functions for key sources of type `custom`, by name. Return undefined for an unknown key. Answers are cached
   * for `cache.memorySeconds`.
   *
   * @example
   * ```ts
   * const extensions: Extensions = {
   *   keySources: {
   *     async legacy(key) {
   *       const customer = await findCustomerByKey(key);
   *       return customer ? { owner: customer.id, authorities: ['orders:read'] } : undefined;
   *     },
   *   },
   * };
   * ```
   */
  readonly keySources?: Readonly<Record<string, (key: string) => Answer<{ readonly owner: string } & Grants>>>;
  /**
   * Runs before the credentials are checked, on public routes too. Return `{ deny }` to refuse with 403.
   *
   * @example
   * ```ts
   * const extensions: Extensions = {
   *   before: (request) => (blockedAddresses.has(request.sourceIp) ? { deny: 'address_blocked' } : undefined),
   * };
   * ```
   */
  readonly before?: (request: ExtensionRequest) => Answer<{ readonly deny: string }>;
  /**
   * Runs once the rule has allowed an identity, and before the request is counted. Return `{ deny }` to refuse with
   * 403.
   *
   * @example
   * ```ts
   * const extensions: Extensions = {
   *   after: (request, identity) =>
   *     identity.metadata.tier === 'trial' && request.method !== 'GET' ? { deny: 'trial_is_read_only' } : undefined,
   * };
   * ```
   */
  readonly after?: (request: ExtensionRequest, identity: Identity) => Answer<{ readonly deny: string }>;
}
