import { idOfHash, isKeyId, trimPasted } from '../../../table/key-patterns';
import type { OwnerRefusal } from '../../store/owners/overview-refusal';
import type { OwnerDetails } from '../../store/owners/owner-store';
import { clearCredential, credential } from './session';

export type { OwnerDetails, OwnerInfo } from '../../store/owners/owner-store';
export type { IssuedKey, KeyDetails, KeyInfo, Page } from '../../store/types';
export type { LimitCounts } from '../../store/usage/limit-counts';
export type { Usage } from '../../store/usage/usage-store';
export type { Overview } from '../overview';
export type { Explanation, Me } from '../schemas';

export type JudgedOwner = OwnerDetails & Partial<OwnerRefusal>;

/** An answer that is not a success. */
export class ApiFailure extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** Sent on the window when the credential is no longer accepted. */
export const SIGNED_OUT = 'keygate.signedOut';

export type Query = Readonly<Record<string, string | undefined>>;

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/**
 * Calls the console's API. Paths are relative, so that the console works under a base path. The message of any error
 * that it throws can be shown to the user.
 */
export async function call<T>(method: string, path: string, body?: object): Promise<T & { readonly warning?: string }> {
  const headers = { ...credential(), ...(body && { 'content-type': 'application/json' }) };
  const response = await fetch(path, { method, headers, body: JSON.stringify(body), credentials: 'omit' }).catch(() => {
    throw new Error('The console cannot be reached. Check your connection, and try again.');
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok && answer) return answer;
  if (response.status === 401) {
    clearCredential();
    dispatchEvent(new Event(SIGNED_OUT));
  }
  throw new ApiFailure(answer?.message ?? `The console answered ${response.status}. Try again.`, response.status);
}

export const get = <T>(path: string, query?: Query): Promise<T> => call<T>('GET', withQuery(path, query));

/** Hashes the key in the browser, so that a pasted key is never sent. */
export async function idOfKey(pasted: string): Promise<string> {
  const text = trimPasted(pasted);
  if (isKeyId(text)) return text;
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text)));
  return idOfHash(Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join(''));
}
