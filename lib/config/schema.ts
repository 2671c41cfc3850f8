// The one definition of the config's shape: it validates, and the JSON Schema is made from it.
import * as z from 'zod/mini';
import { authenticatorSchema } from './authenticator-schema';
import * as is from './fields';
import { fields, filledList, list, mapOf, oneOrMany, optional } from './fields';
import { HTTP_METHODS, type KeygateConfig, PERIODS, STATUS_CLASSES } from './types';

const rule = () =>
  fields({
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

const response = () =>
  fields({
    status: optional(is.wholeNumber(200, 599), 'The HTTP status.'),
    body: optional(is.anyText.check(z.maxLength(8192, 'must be at most 8192 characters long')), 'The body, as text.'),
    headers: optional(mapOf(is.headerName, is.headerValue), 'Headers to add.'),
  });

const limit = () =>
  fields({
    requests: is.wholeNumber(1, 1e12),
    per: is.choice(PERIODS),
    overage: optional(is.choice(['credits']), 'Pay from credits for what does not fit. Default: refuse it.'),
  });

const BAD_STATUS = 'must be a status from 200 to 599, as a number, or "3xx", "4xx" or "5xx"';
const status = () => z.union([is.wholeNumber(200, 599), z.enum(STATUS_CLASSES, BAD_STATUS)], BAD_STATUS);

/**
 * The schema of each top-level field. One is built only if the config has that field, to shorten the guard's cold
 * start.
 */
const SECTIONS = {
  $schema: () => optional(is.anyText, 'Where an editor finds this schema.'),
  authenticators: () => optional(mapOf(is.label, authenticatorSchema()), 'Named credential checks, in order.'),
  rules: () => optional(filledList(rule()), 'The first match wins. No match: 403.'),
  roles: () => optional(mapOf(is.text, list(is.text)), 'Holding the authority on the left grants those on the right.'),
  plans: () => optional(mapOf(is.planName, list(limit())), 'Rate limits and quotas that a key or an owner can name.'),
  owners: () =>
    optional(
      fields({
        defaultPlan: optional(is.planName, 'For owners with no plan of their own.'),
        authenticators: optional(filledList(is.text), 'Those whose principals are owners. Default: all.'),
        ownerFrom: optional(is.identitySource, 'An identity that has this value belongs to that owner.'),
      }),
      'A plan, suspension and credits for each principal. {} turns them on.',
    ),
  usage: () =>
    optional(
      fields({
        leaseAbove: optional(is.wholeNumber(0, 1e6), 'Requests a second above which counts are leased. Default: 300.'),
        refund: optional(filledList(status()), 'The guard settles answers with these statuses at 0.'),
        receipts: optional(is.flag, "Put a receipt in the authorizer's context, for a backend to settle."),
      }),
      'How usage is counted.',
    ),
  notices: () =>
    optional(
      fields({
        at: optional(filledList(is.wholeNumber(1, 100)), "Percentages of a day's or month's limit."),
        creditsBelow: optional(is.wholeNumber(1, 1e12), 'A balance.'),
        expiresWithin: optional(filledList(is.duration), 'How long before a key ends, such as 14d.'),
      }),
      "Raise a notice when usage, a balance or a key's time left crosses one of these.",
    ),
  cache: () =>
    optional(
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
  responses: () =>
    optional(
      fields({
        unauthorized: optional(response(), 'In place of the 401.'),
        forbidden: optional(response(), 'In place of the 403.'),
      }),
      'What refusals look like, on REST APIs and in the guard.',
    ),
  cors: () =>
    optional(
      fields({
        allowOrigin: oneOrMany(is.origin),
        allowCredentials: optional(is.flag, 'Whether browsers may send cookies.'),
      }),
      'Let preflights pass, and put CORS headers on the refusals of REST APIs and the guard.',
    ),
  protectedResource: () =>
    optional(
      fields({
        url: is.quotableUrl,
        scopes: optional(filledList(is.scope), 'What a client should ask for at first.'),
        stepUpScopes: optional(list(is.scope), 'The other authorities that are scopes, which a 403 may ask for.'),
        authorizationServers: optional(filledList(is.url), "Default: the token authenticators' issuers."),
        metadataUrl: optional(is.quotableUrl, 'Where the metadata is, if a stage or a proxy moves it.'),
      }),
      'Tell OAuth and MCP clients where to sign in, by RFC 9728.',
    ),
  identityToken: () =>
    optional(
      fields({
        secret: is.secret(),
        audience: optional(is.text, "The token's aud. Default: keygate."),
        issuer: optional(is.text, "The token's iss. Default: keygate."),
        header: optional(is.headerName, 'Where the backend gets the token. Default: x-keygate-identity.'),
      }),
      'Sign who called as a short-lived JWT, for a backend in any language.',
    ),
  mcp: () => optional(fields({ path: is.plainPath }), 'Have the guard judge each call to this MCP server as a path.'),
  ignorePathCase: () => optional(is.flag, 'For backends that route without regard to case.'),
  pathMayContain: () =>
    optional(list(is.choice(['/', ';'])), 'Let a path variable hold an encoded slash or a semicolon.'),
  mode: () => optional(is.choice(['enforce', 'report']), 'report lets refused requests through, and logs them.'),
  logAllowed: () => optional(is.flag, 'Log allowed requests too.'),
};

type Shape = { [Name in keyof typeof SECTIONS]: ReturnType<(typeof SECTIONS)[Name]> };

const built: Record<string, unknown> = {};

export const CONFIG_FIELDS = Object.keys(SECTIONS);

/** Builds the schema for a config with these fields. If one is unknown, it has them all, to suggest the right name. */
export function configSchema(names: readonly string[] = CONFIG_FIELDS) {
  const wanted = names.every((name) => CONFIG_FIELDS.includes(name)) ? names : CONFIG_FIELDS;
  for (const name of wanted) built[name] ??= SECTIONS[name as keyof Shape]();
  const shape = Object.fromEntries(wanted.map((name) => [name, built[name]]));
  return fields(shape as Shape) satisfies z.ZodMiniType<KeygateConfig>;
}
