import type { Identity } from '../../../core/identity';

/** A request as extensions see it. */
export interface ExtensionRequest {
  readonly method: string;
  /** As rules see it: decoded once, with no stage and no repeated or trailing slash. */
  readonly path: string;
  readonly sourceIp: string;
  /** The name ignores case. A repeated header's values are joined with commas, and an empty one is undefined. */
  header(name: string): string | undefined;
}

interface Grants {
  readonly authorities?: readonly string[];
  readonly metadata?: Readonly<Record<string, string>>;
}

type Answer<T> = T | undefined | Promise<T | undefined>;

/** Your own code in the authorizer. Whatever throws, hangs or answers in another shape gives 500. */
export interface Extensions {
  /** For authenticators of type `custom`, by name. Undefined means that the request has no such credential. */
  readonly authenticators?: Readonly<
    Record<
      string,
      (request: ExtensionRequest) => Answer<{ readonly rejected: string } | ({ readonly principal: string } & Grants)>
    >
  >;
  /** For key sources of type `custom`, by name. Answers are cached for `cache.memorySeconds`. */
  readonly keySources?: Readonly<Record<string, (key: string) => Answer<{ readonly owner: string } & Grants>>>;
  /** Runs ahead of the credentials, on public routes too. */
  readonly before?: (request: ExtensionRequest) => Answer<{ readonly deny: string }>;
  /** Runs once the rule has allowed an identity. */
  readonly after?: (request: ExtensionRequest, identity: Identity) => Answer<{ readonly deny: string }>;
}
