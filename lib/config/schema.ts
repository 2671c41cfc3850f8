// The one definition of the config's shape: it validates, and the JSON Schema is made from it.
import * as z from 'zod/mini';
import * as is from './fields';
import { fields, filledList, list, mapOf, oneOrMany, optional } from './fields';
import { HMAC_ALGORITHMS, HTTP_METHODS, type KeygateConfig, PERIODS, PUBLIC_KEY_ALGORITHMS } from './types';

const authorities = optional(list(is.text), 'What this caller may do.');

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
    fields({ type: z.literal('secret'), from: is.secret }),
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
    z.union([list(claimPath), mapOf(is.text, claimPath)], 'must be a list of claims, or an object of names and claims'),
    'Claims to pass on as metadata.',
  ),
};

const authenticator = z.discriminatedUnion(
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
      secret: optional(is.secret, 'The shared secret of HMAC tokens.'),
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
      clientSecret: is.secret,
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

const rule = fields({
  path: oneOrMany(is.anyText.check(z.maxLength(512, 'must be at most 512 characters long'))),
  methods: optional(filledList(is.choice(HTTP_METHODS)), 'Default: all. GET covers HEAD.'),
  access: optional(is.choice(['authenticated', 'public', 'optional', 'deny']), 'Default: authenticated.'),
  anyOf: optional(filledList(is.text), 'Authenticators to try in order. Default: all of them.'),
  allOf: optional(filledList(is.text), 'Authenticators that must all succeed.'),
  samePrincipal: optional(is.flag, 'Whether the credentials of allOf must name one principal.'),
  authorities: optional(filledList(is.text), 'The caller needs all of these.'),
  anyAuthority: optional(filledList(is.text), 'The caller needs one of these.'),
  pathMatches: optional(mapOf(is.text, is.identitySource), 'Path variables that must equal a value of the identity.'),
  failureStatus: optional(
    z.literal([401, 403], 'must be 401 or 403'),
    'For a missing or bad credential. Default: 401.',
  ),
  cost: optional(is.wholeNumber(0, 1e9), 'What a request takes from limits and credits. Default: 1.'),
});

const response = fields({
  status: optional(is.wholeNumber(200, 599), 'The HTTP status.'),
  body: optional(is.anyText.check(z.maxLength(8192, 'must be at most 8192 characters long')), 'The body, as text.'),
  headers: optional(mapOf(is.headerName, is.headerValue), 'Headers to add.'),
});

const limit = fields({ requests: is.wholeNumber(1, 1e12), per: is.choice(PERIODS) });

export const configSchema = fields({
  $schema: optional(is.anyText, 'Where an editor finds this schema.'),
  authenticators: optional(mapOf(is.label, authenticator), 'Named credential checks, in order.'),
  rules: optional(filledList(rule), 'The first match wins. No match: 403.'),
  roles: optional(mapOf(is.text, list(is.text)), 'Holding the authority on the left grants those on the right.'),
  plans: optional(mapOf(is.planName, list(limit)), 'Rate limits and quotas that a key or an owner can name.'),
  owners: optional(
    fields({
      defaultPlan: optional(is.planName, 'For owners with no plan of their own.'),
      authenticators: optional(filledList(is.text), 'Those whose principals are owners. Default: all.'),
    }),
    'A plan, suspension and credits for each principal. {} turns them on.',
  ),
  cache: optional(
    fields({
      memorySeconds: optional(is.seconds(3600), 'How long a warm Lambda trusts what it read. Default: 5.'),
      changeSeconds: optional(is.seconds(3600), 'How often an instance asks whether keys or owners changed.'),
      keySeconds: optional(is.seconds(3600), 'With changeSeconds: the longest that they are trusted. Default: 300.'),
      secretSeconds: optional(is.seconds(86_400), 'How long a secret is trusted. Default: memorySeconds.'),
      gatewaySeconds: optional(is.wholeNumber(0, 3600), "API Gateway's result cache, where it is safe. Default: 0."),
      staleOnErrorSeconds: optional(is.seconds(86_400), 'How much longer a cached key serves while DynamoDB fails.'),
      attachedByHand: optional(is.flag, 'Refuse requests that no policy can name exactly.'),
    }),
    'How long answers are reused.',
  ),
  responses: optional(
    fields({
      unauthorized: optional(response, 'In place of the 401.'),
      forbidden: optional(response, 'In place of the 403.'),
    }),
    'What refusals look like. REST APIs only.',
  ),
  cors: optional(
    fields({
      allowOrigin: oneOrMany(is.origin),
      allowCredentials: optional(is.flag, 'Whether browsers may send cookies.'),
    }),
    'Let preflights pass, and put CORS headers on REST refusals.',
  ),
  ignorePathCase: optional(is.flag, 'For backends that route without regard to case.'),
  pathMayContain: optional(list(is.choice(['/', ';'])), 'Let a path variable hold an encoded slash or a semicolon.'),
  mode: optional(is.choice(['enforce', 'report']), 'report lets refused requests through, and logs them.'),
  logAllowed: optional(is.flag, 'Log allowed requests too.'),
}) satisfies z.ZodMiniType<KeygateConfig>;
