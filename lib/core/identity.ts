import { own } from '../base/json';
import { hasControlCharacter } from '../base/text';

/** Who is calling, and what they may do. */
export interface Identity {
  /** A key's owner, a token's subject or a certificate's name. Never the credential itself. */
  readonly principal: string;
  /** The name that the config gives the authenticator. */
  readonly authenticator: string;
  readonly authorities: readonly string[];
  readonly keyId?: string;
  readonly metadata: Readonly<Record<string, string>>;
}

/** The principal must fit uncut in the authorizer's 8 KB result, since a shortened one could name someone else. */
export const MAX_PRINCIPAL_LENGTH = 512;

export const isPrincipal = (value: unknown): value is string =>
  typeof value === 'string' && value !== '' && value.length <= MAX_PRINCIPAL_LENGTH && !hasControlCharacter(value);

/**
 * Merges the identities of several credentials. Authorities add up, and for other fields the earliest identity wins.
 */
export function mergeIdentities(first: Identity, others: readonly Identity[]): Identity {
  const all = [first, ...others];
  return {
    ...first,
    authorities: [...new Set(all.flatMap(({ authorities }) => authorities))],
    keyId: all.find(({ keyId }) => keyId)?.keyId,
    metadata: Object.fromEntries(all.toReversed().flatMap(({ metadata }) => Object.entries(metadata))),
  };
}

/** `source` is `principal` or `metadata.<name>`. */
export const identityValue = (
  identity: Pick<Identity, 'principal' | 'metadata'>,
  source: string,
): string | undefined =>
  source === 'principal' ? identity.principal : own(identity.metadata, source.slice('metadata.'.length));

/** The owner's name, from the field that `ownerFrom` names. An identity without that field is its own owner. */
export const ownerOf = (identity: Pick<Identity, 'principal' | 'metadata'>, ownerFrom = 'principal'): string =>
  identityValue(identity, ownerFrom) || identity.principal;
