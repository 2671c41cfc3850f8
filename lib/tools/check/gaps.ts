import { KeygateError } from '../../base/errors';
import { explainFailure } from '../cli/terminal/failure';

/** The IAM action that reads any part of an API. */
export const READ_API = 'apigateway:GET';

/** Records what could not be checked, so that the check can go on without passing off a gap as a clean result. */
export class Gaps {
  /** Calls that failed, and what is unknown as a result. */
  readonly unread: string[] = [];
  /** What the check has no way to know. */
  readonly unchecked: string[] = [];

  /** Runs the call. If it fails, records that and returns undefined. `permission` is the IAM action that it needs. */
  async attempt<T>(what: string, permission: string, call: () => Promise<T>): Promise<T | undefined> {
    try {
      return await call();
    } catch (error) {
      this.unread.push(`${what}: ${explainReadFailure(error, permission)}`);
      return undefined;
    }
  }
}

export const errorName = (error: unknown): string => (Object(error) as Partial<Error>).name ?? '';

/** Lambda and API Gateway each have their own name for a thing that does not exist. */
export function noneIfAbsent(error: unknown): undefined {
  if (!['ResourceNotFoundException', 'NotFoundException'].includes(errorName(error))) throw error;
  return undefined;
}

export function explainReadFailure(error: unknown, permission: string): string {
  const status = (Object(error) as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
  if (status === 429) return 'AWS is throttling these calls; run the command again later';
  return errorName(error).startsWith('AccessDenied')
    ? `access is denied; use a role that has ${permission}`
    : explainFailure(error);
}

/** Reads every page of a listing, and returns all the items. */
export async function readAllPages<T>(
  page: (token?: string) => Promise<readonly [items: readonly T[] | undefined, next: string | undefined]>,
): Promise<T[]> {
  const all: T[] = [];
  const tokens = new Set<string>();
  for (let token: string | undefined; ; ) {
    const [items = [], next] = await page(token);
    all.push(...items);
    if (!next) return all;
    if (tokens.has(next)) throw new KeygateError('unavailable', 'the listing repeats a page; run the command again');
    tokens.add(next);
    token = next;
  }
}
