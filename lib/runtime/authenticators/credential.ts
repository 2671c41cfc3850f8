import type { CredentialPlace } from '../../config/defaults';
import { ABSENT, type Authentication, rejected } from '../../core/authentication';
import type { GatewayRequest } from '../../core/request';

const REPEATED = rejected('repeated_credential');
const EMPTY = rejected('empty_credential');

/** The credential's text, or the answer if there is none to check. */
export function credentialAt(
  { header, scheme, query }: CredentialPlace,
  request: GatewayRequest,
): string | Authentication {
  const value = onlyValue(request.headerValues(header));
  const found = typeof value === 'string' && scheme ? withoutScheme(value, scheme) : value;
  return found === ABSENT && query ? onlyValue(request.queryValues(query)) : found;
}

/** With two values, the gateway's cache and the backend might each go by the other one. */
function onlyValue(values: readonly string[]): string | Authentication {
  return values.length > 1 ? REPEATED : values[0]?.trim() || ABSENT;
}

function withoutScheme(value: string, scheme: string): string | Authentication {
  if (
    value
      .slice(0, scheme.length + 1)
      .trimEnd()
      .toLowerCase() !== scheme.toLowerCase()
  ) {
    return ABSENT;
  }
  return value.slice(scheme.length).trimStart() || EMPTY;
}
