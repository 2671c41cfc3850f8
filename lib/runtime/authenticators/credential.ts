import { decodeBase64, decodeOnce } from '../../base/decoding';
import type { CredentialPlace } from '../../config/credential-places';
import { ABSENT, type Authentication, rejected } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';

const REPEATED = rejected('repeated_credential');
const EMPTY = rejected('empty_credential');
const MALFORMED = rejected('malformed_key');

/** Returns the credential's text. If there is none to check, it returns the authenticator's answer instead. */
export function readCredential(place: CredentialPlace, request: GatewayRequest): string | Authentication {
  let found = readHeader(place, request);
  if (found === ABSENT && place.cookie) found = readSingleValue(cookieValues(request, place.cookie));
  if (found === ABSENT && place.query) found = readSingleValue(request.queryValues(place.query));
  return found;
}

export function cookieValues(request: GatewayRequest, name: string): string[] {
  const pairs = request.headerValues('cookie').flatMap((header) => header.split(';'));
  return pairs.flatMap((pair) => {
    const equals = pair.indexOf('=');
    if (equals < 0 || pair.slice(0, equals).trim() !== name) return [];
    // Servers quote or escape a value that has more than letters and digits in it.
    const value = pair
      .slice(equals + 1)
      .trim()
      .replace(/^"(.*)"$/s, '$1');
    return decodeOnce(value) ?? value;
  });
}

function readHeader({ header, scheme, basic }: CredentialPlace, request: GatewayRequest): string | Authentication {
  const value = readSingleValue(request.headerValues(header));
  const found = typeof value === 'string' && scheme ? withoutScheme(value, scheme) : value;
  return typeof found === 'string' && basic ? readBasicPart(found, basic) : found;
}

function readBasicPart(encoded: string, half: 'username' | 'password'): string | Authentication {
  const pair = decodeBase64(encoded)?.toString();
  if (pair === undefined) return MALFORMED;
  const [username, password] = pair.split(/:(.*)/s);
  return (half === 'username' ? username : password)?.trim() || EMPTY;
}

/** A repeated value is rejected, since API Gateway's cache might use one of them and the backend the other. */
function readSingleValue(values: readonly string[]): string | Authentication {
  return values.length > 1 ? REPEATED : values[0]?.trim() || ABSENT;
}

function withoutScheme(value: string, scheme: string): string | Authentication {
  const firstWord = value.slice(0, scheme.length + 1).trimEnd();
  if (firstWord.toLowerCase() !== scheme.toLowerCase()) return ABSENT;
  return value.slice(scheme.length).trimStart() || EMPTY;
}
