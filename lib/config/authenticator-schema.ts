import * as z from 'zod/mini';
import * as is from './fields';
import { fields, filledList, list, mapOf, oneOrMany, optional } from './fields';
import { HMAC_ALGORITHMS, PUBLIC_KEY_ALGORITHMS } from './types';

export function authenticatorSchema() {
  const authorities = optional(list(is.text), 'What this caller may do.');

  const secret = is.secret();
  const keySource = z.discriminatedUnion(
    'type',
    [
      fields({ type: z.literal('table') }),
      fields({
        type: z.literal('static'),
        keys: list(
          fields({
            sha256: is.keyHash,
            owner: is.principal,
            authorities,
            metadata: optional(mapOf(is.text, is.anyText), 'Passed on to the backend.'),
          }),
        ),
      }),
      fields({ type: z.literal('secret'), from: secret }),
      fields({ type: z.literal('custom'), name: is.label }),
    ],
    'needs a type: table, static, secret or custom',
  );

  const claimPath = oneOrMany(is.text);
  const audience = z.union(
    [is.text, filledList(is.text), z.null()],
    'must name the API that tokens are meant for: a text, a list, or null to accept any',
  );
  const otherPlaces = {
    cookie: optional(is.cookieName, 'A cookie to read when the header is absent.'),
    query: optional(is.queryName, 'A query parameter to read when header and cookie are absent.'),
  };
  const tokenFields = {
    header: optional(is.headerName, 'The header that holds the token. Default: authorization.'),
    scheme: optional(z.nullable(is.scheme), 'The word before the token, or null for none. Default: Bearer.'),
    ...otherPlaces,
    claims: optional(
      mapOf(is.text, z.union([z.string(), z.number(), z.boolean()], 'must be a text, a number, true or false')),
      'Claims that must have these values.',
    ),
    principalFrom: optional(filledList(claimPath), 'Claims that may name the caller. Default: sub, or a client id.'),
    authoritiesFrom: optional(list(claimPath), 'Claims that hold authorities, each a name or a list of nested names.'),
    metadataFrom: optional(
      z.union(
        [list(claimPath), mapOf(is.text, claimPath)],
        'must be a list of claims, or an object of names and claims',
      ),
      'Claims to pass on as metadata.',
    ),
  };

  return z.discriminatedUnion(
    'type',
    [
      fields({
        type: z.literal('apiKey'),
        header: optional(is.headerName, 'The header that holds the key. Default: x-api-key.'),
        scheme: optional(is.scheme, 'A word before the key, such as Bearer.'),
        basic: optional(is.choice(['username', 'password']), 'The key is this half of Authorization: Basic.'),
        ...otherPlaces,
        secretHeader: optional(is.headerName, 'The header for the secret of a key that was made with one.'),
        issuedOnly: optional(is.flag, 'Refuse keys that Keygate did not issue, with no table read.'),
        sources: optional(filledList(keySource), 'The first source that knows a key decides. Default: the table.'),
      }),
      fields({
        type: z.literal('jwt'),
        issuer: oneOrMany(is.text),
        audience,
        jwksUri: optional(is.url, 'Where the signing keys are. Default: found by OpenID discovery.'),
        secret: optional(secret, 'The shared secret of HMAC tokens.'),
        algorithms: optional(
          filledList(is.choice([...HMAC_ALGORITHMS, ...PUBLIC_KEY_ALGORITHMS])),
          'The algorithms to accept.',
        ),
        ...tokenFields,
      }),
      fields({
        type: z.literal('introspection'),
        url: is.url,
        clientId: is.text,
        clientSecret: secret,
        clientAuth: optional(is.choice(['basic', 'body']), 'How the client secret is sent. Default: basic.'),
        audience: optional(audience, 'The API that tokens must be meant for.'),
        ...tokenFields,
      }),
      fields({
        type: z.literal('clientCertificate'),
        clients: optional(
          filledList(
            fields({
              subject: optional(is.distinguishedName, "All of the subject's attributes, in any order."),
              sha256: optional(is.fingerprint, "The certificate's fingerprint."),
              issuer: optional(is.distinguishedName, "All of the issuer's attributes, in any order."),
              principal: optional(is.principal, "Default: the certificate's CN."),
              authorities,
            }),
          ),
          'Default: any certificate that the gateway verified.',
        ),
        revoked: optional(list(is.fingerprint), 'SHA-256 fingerprints to refuse.'),
      }),
      fields({ type: z.literal('custom') }),
    ],
    'needs a type: apiKey, jwt, introspection, clientCertificate or custom',
  );
}
