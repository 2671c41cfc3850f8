import type { GatewayRequest } from '../../../core/request';
import type { ReadBody } from './body';

/** A request in the user's own process. */
export interface GuardedRequest extends GatewayRequest {
  /** Set where a router may find another path in it than `rawPath`. */
  readonly pathIsUnsure?: boolean;
  /** Set where `rawPath` may start with a stage: the rest of it. */
  readonly pathAfterStage?: string;
  /** The Lambda event or Node request that it was made from. */
  readonly source?: object;
  readonly extensionHeaders: string[];
  readonly readBody?: ReadBody;
  /** The whole query, encoded, with no `?`. */
  readQuery(): string;
}

/** What stands between the caller and the guard. */
export interface Hosting {
  readonly trustedProxies: number;
  /** Longest first. Undefined where the user has not said. */
  readonly basePaths?: readonly string[];
  readonly isInLambda?: boolean;
}

export const valuesInQuery = (query: string, name: string): readonly string[] =>
  query === '' ? [] : new URLSearchParams(query.replace(/#.*/s, '')).getAll(name);
