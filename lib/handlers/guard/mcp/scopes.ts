// Chooses the scopes for an `insufficient_scope` challenge. Only some of a rule's authorities are scopes, and a
// provider may refuse a sign-in that asks for a group or a role.

import { isObject, type JsonObject, parseJson, valueAt } from '../../../base/json';
import { AUTHORITY_CLAIMS, isScopeClaim, listOf } from '../../../config/defaults';
import type { ProtectedResourceConfig, TokenConfig } from '../../../config/types';
import { expandAuthorities, type Roles } from '../../../core/roles';
import type { Rule } from '../../../core/rules';

/** A token that an authenticator has accepted, though it lacks an authority. */
export interface SentToken {
  readonly text: string;
  readonly config: TokenConfig;
}

type ClaimPaths = readonly (readonly string[])[];

/** The scopes that a new token needs for the rule. Empty if this one has them all, since no sign-in would help then. */
export function chooseScopes(
  rule: Rule,
  tokens: readonly SentToken[],
  roles: Roles,
  { scopes = [], stepUpScopes }: ProtectedResourceConfig,
): string[] {
  const tokenScopes = tokens.flatMap((token) => readAuthorities(token, findScopeClaims(token)));
  const groups = tokens.flatMap((token) => readAuthorities(token, findOtherClaims(token)));
  const grantedByGroups = expandAuthorities(roles, groups);
  const knownScopes = new Set([...tokenScopes, ...scopes, ...(stepUpScopes ?? [])]);
  const mayHaveOthers = !stepUpScopes && tokens.some((token) => findScopeClaims(token).length > 0);
  const isScope = (name: string) => knownScopes.has(name) || (mayHaveOthers && !grantedByGroups.has(name));

  const granted = expandAuthorities(roles, [...tokenScopes, ...groups]);
  const alternative =
    rule.anyAuthority.find((name) => granted.has(name)) ??
    rule.anyAuthority.find((name) => knownScopes.has(name)) ??
    rule.anyAuthority.find(isScope);
  const needed = [...new Set([...rule.authorities, ...listOf(alternative ?? [])])].filter(isScope);
  return needed.every((name) => granted.has(name)) ? [] : needed;
}

const listClaims = ({ config }: SentToken): ClaimPaths => (config.authoritiesFrom ?? AUTHORITY_CLAIMS).map(listOf);
const findScopeClaims = (token: SentToken): ClaimPaths => listClaims(token).filter(isScopeClaim);
const findOtherClaims = (token: SentToken): ClaimPaths => listClaims(token).filter((path) => !isScopeClaim(path));

function readAuthorities({ text }: SentToken, paths: ClaimPaths): string[] {
  const claims = decodeUnverified(text);
  return paths
    .map((path) => valueAt(claims, path))
    .flatMap((claim) => (typeof claim === 'string' ? claim.split(' ') : claim))
    .filter((name) => typeof name === 'string');
}

/** The claims only shape a refusal's challenge, so the signature is not checked again. An opaque token has none. */
function decodeUnverified(token: string): JsonObject {
  const claims = parseJson(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
  return isObject(claims) ? claims : {};
}
