import type { GatewayRequest } from '../../../core/request';
import type { ReadBody } from './body';

/** A request in the user's own process. */
export interface GuardedRequest extends GatewayRequest {
  /** Set if the app's router may see a different path from `rawPath`. */
  readonly pathIsUnsure?: boolean;
  /** The rest of `rawPath` after the stage. Set only if `rawPath` may start with one. */
  readonly pathAfterStage?: string;
  /** The Lambda event or Node request that it was made from. */
  readonly source?: object;
  /** Collects the names of the headers that extensions read, for the response's `vary`. */
  readonly extensionHeaders: string[];
  readonly readBody?: ReadBody;
  /** The whole query, encoded, with no `?`. */
  readQuery(): string;
}

/** What stands between the caller and the guard. */
export interface Hosting {
  readonly trustedProxies: number;
  /** The prefixes from the option `basePath`, longest first. Undefined if that option is not set. */
  readonly basePaths?: readonly string[];
  readonly isInLambda?: boolean;
}

export const readQueryValues = (query: string, name: string): readonly string[] =>
  query === '' ? [] : new URLSearchParams(query.replace(/#.*/s, '')).getAll(name);
