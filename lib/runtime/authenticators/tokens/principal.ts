import { type JsonObject, valueAt } from '../../../base/json';
import { listOf } from '../../../config/defaults';
import type { TokenConfig } from '../../../config/types';
import { type Rejection, rejected } from '../../../core/authentication';
import { isPrincipal } from '../../../core/identity';

const CLIENT_CLAIMS = ['client_id', 'azp', 'cid', 'appid'];
/** A token that a client got for itself has none of these. */
const PERSON_CLAIMS = [
  ...['username', 'user_name', 'preferred_username', 'cognito:username', 'upn', 'unique_name'],
  ...['uid', 'user_id', 'resource_owner_id'],
  ...['email', 'phone_number', 'name', 'given_name', 'family_name', 'nickname'],
  ...['sid', 'session_state', 'auth_time'],
];

/** Returns a function that finds the principal in a token's claims. */
export function principalReader(from: TokenConfig['principalFrom']): (claims: JsonObject) => string | Rejection {
  if (!from) return readDefaultPrincipal;
  const paths = from.map(listOf);
  const expected = `one of principalFrom: ${paths.map((path) => path.join('.')).join(', ')}`;
  return (claims) => asPrincipal(paths.map((path) => valueAt(claims, path)).find(isGiven), expected);
}

function readDefaultPrincipal(claims: JsonObject): string | Rejection {
  if (isGiven(claims.sub)) return asPrincipal(claims.sub, 'a sub that is one line of text, or principalFrom');
  const client = CLIENT_CLAIMS.map((name) => claims[name]).find(isGiven);
  // Falling back to the client id for a person's token would make all of an app's users one principal.
  const person = PERSON_CLAIMS.find((name) => isGiven(claims[name]) && claims[name] !== client);
  return person
    ? rejected('no_principal', { detail: `the token has ${person} but no sub; name the user's id in principalFrom` })
    : asPrincipal(client, 'a sub, a client id, or principalFrom');
}

function asPrincipal(claim: unknown, expected: string): string | Rejection {
  const principal = Number.isSafeInteger(claim) ? String(claim) : claim;
  return isPrincipal(principal) ? principal : rejected('no_principal', { detail: `expected ${expected}` });
}

const isGiven = (claim: unknown): boolean => claim === 0 || Boolean(claim);
