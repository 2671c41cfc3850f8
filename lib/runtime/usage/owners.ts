import { Fault } from '../../base/errors';
import { ownerAuthenticators, type Settings } from '../../config/defaults';
import { type Identity, isPrincipal, MAX_PRINCIPAL_LENGTH, ownerOf } from '../../core/identity';
import type { GatewayRequest } from '../../core/request';
import { OWNER_PREFIX, ownerId } from '../../table/layout';
import { ownerRecordIn, spendable } from '../../table/owner-record';
import { ItemCache, type TableParts } from '../items/item-cache';

/** As much of an owner's record as a request needs. */
export interface Owner {
  readonly id: string;
  readonly name: string;
  readonly isSuspended: boolean;
  readonly plan?: string;
  readonly renewsOn?: number;
  /** The most that it may ever have spent. Undefined unless it is metered by credits. */
  readonly credits?: number;
}

/** Finds the owner that an identity belongs to. */
export class Owners {
  private readonly cache: ItemCache<Owner>;
  private readonly authenticators: readonly string[];

  constructor(
    private readonly settings: Settings,
    parts: TableParts,
  ) {
    this.cache = new ItemCache(parts, ownerIn);
    this.authenticators = ownerAuthenticators(settings);
  }

  /** Undefined where its authenticator has no owners. A member's owner counts as suspended if the member is. */
  of(identity: Identity, request: GatewayRequest): Owner | Promise<Owner> | undefined {
    if (!this.authenticators.includes(identity.authenticator)) return undefined;
    const name = ownerOf(identity, this.settings.owners?.ownerFrom);
    if (name === identity.principal) return this.named(name, request);
    if (!isPrincipal(name)) {
      const problem = `The value of owners.ownerFrom is not one line of up to ${MAX_PRINCIPAL_LENGTH} characters`;
      throw new Fault('misconfigured', `${problem}; take the owner from another`, identity.keyId);
    }
    const both = [name, identity.principal].map((one) => this.named(one, request));
    return Promise.all(both).then(([owner, member]) => (member?.isSuspended ? member : (owner as Owner)));
  }

  /** From the table, and not from the cache. */
  reload(name: string, deadline: number): Promise<Owner> {
    return this.cache.reload(ownerId(name), deadline);
  }

  private named(name: string, request: GatewayRequest): Owner | Promise<Owner> {
    const id = ownerId(name);
    return this.cache.fresh(id, request.receivedAt)?.value ?? this.cache.refresh(id, request);
  }
}

function ownerIn(item: unknown, id: string): Owner {
  const name = id.slice(OWNER_PREFIX.length);
  if (item === undefined) return { id, name, isSuspended: false };
  const record = ownerRecordIn(item, id);
  const { state, plan, renewsOn } = record;
  return { id, name, isSuspended: state === 'suspended', plan, renewsOn, credits: spendable(record) };
}
