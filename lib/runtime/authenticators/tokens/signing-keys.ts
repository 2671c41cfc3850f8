import type { KeyObject } from 'node:crypto';
import type { JWSHeaderParameters } from 'jose';
import { Backoff } from '../../../base/backoff';
import type { GatewayRequest } from '../../../core/request';
import { KeySet } from './key-set';
import { badReply, callProvider, discover, parseJsonReply } from './provider';

/** A key that the issuer withdraws stops working within this time. */
const MAX_AGE_MS = 600_000;
const SEARCH_INTERVAL_MS = 10_000;

/** Caches an issuer's published keys. Tokens with made-up key ids cannot make it fetch them more often. */
export class SigningKeys {
  private current?: { readonly set: KeySet; readonly url: string; readonly fetchedAt: number };
  private inFlight?: Promise<KeySet>;
  private lastSearch?: { readonly at: number; readonly result: Promise<KeySet> };
  private readonly backoff = new Backoff();

  constructor(
    private readonly issuer: string,
    private readonly jwksUri?: string,
  ) {}

  async keysFor(header: JWSHeaderParameters, { receivedAt, deadline }: GatewayRequest): Promise<readonly KeyObject[]> {
    const { current } = this;
    if (!current || receivedAt - current.fetchedAt >= MAX_AGE_MS) {
      return (await this.fetch(this.jwksUri, deadline)).keysFor(header);
    }
    const keys = await current.set.keysFor(header);
    if (keys.length > 0) return keys;

    // The issuer may have added a key, so fetch again, but once per interval. In between, reuse the result or failure.
    if (!this.lastSearch || receivedAt - this.lastSearch.at >= SEARCH_INTERVAL_MS) {
      this.lastSearch = { at: receivedAt, result: this.fetch(current.url, deadline) };
    }
    await this.lastSearch.result;
    return (this.current ?? current).set.keysFor(header);
  }

  private fetch(knownUrl: string | undefined, deadline: number): Promise<KeySet> {
    this.inFlight ??= this.backoff
      .run(async () => {
        const fetchedAt = Date.now();
        const url = knownUrl ?? (await this.discoverJwksUri(deadline));
        this.current = { set: new KeySet(parseJsonReply(await callProvider(url, deadline), url), url), url, fetchedAt };
        return this.current.set;
      })
      .finally(() => {
        this.inFlight = undefined;
      });
    return this.inFlight;
  }

  private async discoverJwksUri(deadline: number): Promise<string> {
    const { url, document } = await discover(this.issuer, deadline);
    if (typeof document.jwks_uri !== 'string') throw badReply(url, 'a jwks_uri');
    return document.jwks_uri;
  }
}
