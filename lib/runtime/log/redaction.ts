import { type CredentialPlace, credentialHeaders, placesOf } from '../../config/credential-places';
import type { Settings } from '../../config/defaults';
import type { GatewayRequest } from '../../core/request';
import { withoutIssuedKeys } from '../../table/key-patterns';
import { cookieValues, readCredential } from '../authenticators/credential';

/** Redacting shorter values would also hide ordinary words. */
const MIN_CREDENTIAL_LENGTH = 8;
const JWT = /eyJ[\w-]{8,}(\.[\w-]*){0,2}/g;

/**
 * Clients put keys in paths by mistake. The result hides the request's own credentials, and whatever looks like one.
 */
export function redactor(settings: Settings): (text: string, request: GatewayRequest) => string {
  const secretHeaders = Object.values(settings.authenticators).flatMap(
    (config) => (config.type === 'apiKey' && config.secretHeader?.toLowerCase()) || [],
  );
  const headers = [...new Set([...credentialHeaders(settings), ...secretHeaders])];
  const places = placesOf(settings);

  return (text, request) => {
    let values: string[];
    try {
      values = [
        ...headers.flatMap((name) => request.headerValues(name)),
        ...places.flatMap((place) => readAllValues(place, request)),
      ];
    } catch {
      return '[redacted]';
    }
    const credentials = values
      .flatMap((value) => value.split(/\s/))
      .filter(({ length }) => length >= MIN_CREDENTIAL_LENGTH);
    const spellings = credentials.flatMap((credential) => [
      credential,
      new URLSearchParams({ '': credential }).toString().slice(1),
    ]);
    const rest = spellings.reduce((left, spelling) => left.replaceAll(spelling, '[redacted]'), text);
    return withoutIssuedKeys(rest).replace(JWT, '[redacted]');
  };
}

/**
 * Includes a cookie or query value that the authenticator ignores because the header is present. It is still secret.
 */
function readAllValues(place: CredentialPlace, request: GatewayRequest): string[] {
  const decoded = readCredential(place, request);
  return [
    ...(typeof decoded === 'string' ? [decoded] : []),
    ...(place.cookie ? cookieValues(request, place.cookie) : []),
    ...(place.query ? request.queryValues(place.query) : []),
  ];
}
