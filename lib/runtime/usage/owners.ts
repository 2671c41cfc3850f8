import { Fault } from '../../base/errors';
import { ownerAuthenticators, type Settings } from '../../config/defaults';
import { type Identity, isPrincipal, MAX_PRINCIPAL_LENGTH, ownerOf } from '../../core/identity';
import type { GatewayRequest } from '../../core/request';
import { OWNER_PREFIX, ownerId } from '../../table/layout';
import { parseOwnerItem, spendable } from '../../table/owner-record';
import { ItemCache, type TableParts } from '../items/item-cache';

/** As much of an owner's record as a request needs. */
export interface Owner {
  readonly id: string;
  readonly name: string;
  readonly isSuspended: boolean;
  readonly plan?: string;
  readonly renewsOn?: number;
  /** The upper bound on all credits that the owner has ever spent. Undefined unless it is metered by credits. */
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
    this.cache = new ItemCache(parts, parseOwner);
    this.authenticators = ownerAuthenticators(settings);
  }

  /**
   * Returns undefined if the identity's authenticator has no owners. With `owners.ownerFrom`, the principal is a member
   * of another owner, such as a team. If that member is suspended, its own record is returned, so the request is
   * refused.
   */
  find(identity: Identity, request: GatewayRequest): Owner | Promise<Owner> | undefined {
    if (!this.authenticators.includes(identity.authenticator)) return undefined;
    const name = ownerOf(identity, this.settings.owners?.ownerFrom);
    if (name === identity.principal) return this.load(name, request);
    if (!isPrincipal(name)) {
      const problem = `The value of owners.ownerFrom is not one line of up to ${MAX_PRINCIPAL_LENGTH} characters`;
      throw new Fault('misconfigured', `${problem}; take the owner from another`, identity.keyId);
    }
    const both = [name, identity.principal].map((one) => this.load(one, request));
    return Promise.all(both).then(([owner, member]) => (member?.isSuspended ? member : (owner as Owner)));
  }

  /** Reads the owner from the table, even if it is cached. */
  reload(name: string, deadline: number): Promise<Owner> {
    return this.cache.reload(ownerId(name), deadline);
  }

  private load(name: string, request: GatewayRequest): Owner | Promise<Owner> {
    const id = ownerId(name);
    return this.cache.fresh(id, request.receivedAt)?.value ?? this.cache.refresh(id, request);
  }
}

function parseOwner(item: unknown, id: string): Owner {
  const name = id.slice(OWNER_PREFIX.length);
  if (item === undefined) return { id, name, isSuspended: false };
  const record = parseOwnerItem(item, id);
  const { state, plan, renewsOn } = record;
  return { id, name, isSuspended: state === 'suspended', plan, renewsOn, credits: spendable(record) };
}
