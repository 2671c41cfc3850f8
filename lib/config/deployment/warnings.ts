// What synthesis and `keygate package` warn of.
import { matchDuration, UNIT_MS } from '../../base/time';
import { compileRules } from '../compile-rules';
import type { Settings } from '../defaults';
import { lacksAuthorizationServer, NO_AUTHORIZATION_SERVER } from '../protected-resource';

/** Users acknowledge a warning by its name, so the names are part of the contract. */
const WARNINGS = {
  reportMode: "KEYGATE IS IN REPORT MODE AND REFUSES NO ONE. Remove mode: 'report' to protect the API.",
  refreshTokens:
    "The authenticator {} may take a refresh token for an access token, as some providers mark one only by leaving token_type out. Add claims: { token_type: 'Bearer' }, or another claim that tells the kinds apart.",
  costOverLimit: '{}. Such a request never fits, and gets 403 cost_over_limit. Raise the limit, or lower the cost.',
  ownerFrom:
    "{}, so a customer's token and its keys have different owners: the token passes the API while the keys' owner is suspended, and has a plan of its own. Set owners.ownerFrom alone, which the console follows.",
  staffScopes:
    'A scope from the authenticator {} can make its holder staff, and some providers grant any scope that a client asks for. Set ignoreScopes: true, or false if yours grants staff scopes to staff alone.',
  refund:
    'An authorizer sees no answer, so usage.refund does not apply to this API. Use the guard, or set usage.receipts and settle in the backend.',
  protectedResource:
    "Only a REST API can put a challenge on an authorizer's 401, so clients of this API cannot find out where to sign in. Use the guard in its backend.",
  shortNotice:
    'Expiry notices are looked for once a day, so many keys will end with no notice for {}. Use a time of 1d or more.',
  noAuthorizationServer: NO_AUTHORIZATION_SERVER,
  routeWithoutRule: 'No rule covers {}, so every request to it gets 403. Add a rule for it.',
  ruleWithoutRoute: '{} covers no route. Check its path, which has no stage or base path in it.',
  pathCase:
    'If your backend ignores letter case, as Express does, {}. Set ignorePathCase: true, or false if it tells cases apart.',
  otherAuthorizer: "{} keeps its own authorization, so Keygate's rules do not apply to it.",
  ownResponse:
    "This API keeps its own {} response, so Keygate's status, body and headers do not apply. Remove it to use them.",
  preflight: "{} catches CORS preflights, which carry no credential and will be refused. Set Keygate's cors.",
  defaultEndpoint:
    'The default execute-api endpoint skips mutual TLS, so no certificate arrives through it. Set disableExecuteApiEndpoint: true.',
  importedApi:
    'This API is imported, so only the routes that this app adds are protected. Attach the others by hand, and redeploy a REST stage yourself.',
  openRoute: '{} has no authorization, so anyone can call it. {}',
  unseenMethods:
    'This API {}, so it may have methods that this app cannot see. They stay open. Find them with keygate check.',
  staleDeployment:
    'No Deployment construct deploys this API, so its stages serve their old methods, unguarded, until you deploy them. Use a Deployment, or deploy after each change.',
  stageCache:
    "The response cache of the stage {} covers {}, whose cache key lacks {}. One caller would get another's answer. Add that to the integration's cacheKeyParameters, or turn caching off for the method.",
  invokePermission:
    'This API uses securityScheme() but has no permission to invoke the authorizer, so its guarded operations get 500. Call allowInvokeFrom(api).',
  policySize:
    "The authorizer's resource policy has {} statements, one for each API, and Lambda's 20 KB hold about 50. Call allowInvokeFrom('*'), which needs one for all the APIs in this account and region.",
  metadataRoute:
    "Keygate cannot add a route for the resource's metadata at {}, since {}. Serve it there yourself, or set protectedResource.metadataUrl.",
  manualDeployment:
    'The stage {} has no autoDeploy, so it serves its old routes, unguarded, until you deploy it. Set autoDeploy: true, or create a deployment after each change.',
  unversionedValues:
    'With provisionedConcurrency, only the first {} deploy-time values publish a new version when they change. Give the others at synth time, or change an environment variable along with them.',
  identityToken: 'Keygate cannot pass the identity token to the backend of {}, since {}. {}',
  authorizerQuota: 'This API has more authorizers than AWS allows by default. Remove one, or have the quota raised.',
  usageKey:
    "This API's usage plans take their key from the authorizer, so each caller needs the metadata usageIdentifierKey. Set it, or use the source HEADER.",
};

/** A warning's name, and what takes the place of each `{}` in its text. */
export type Warning = readonly [name: keyof typeof WARNINGS, ...subjects: string[]];

export const describeWarning = ([name, ...subjects]: Warning): string =>
  WARNINGS[name].replaceAll('{}', () => subjects.shift() ?? '');

const MAX_NAMED = 10;
const TOKEN_KIND_CLAIMS = ['token_type', 'token_use', 'typ'];

/** What is risky in the config itself, whichever API it protects. */
export function* findSettingWarnings(settings: Settings): Iterable<Warning> {
  const unfit = findCostsOverLimits(settings);
  if (unfit.length > 0) yield ['costOverLimit', unfit.slice(0, MAX_NAMED).join('; ')];
  const short = settings.notices?.expiresWithin?.filter((time) => (matchDuration(time)?.ms ?? 0) < UNIT_MS.day) ?? [];
  if (short.length > 0) yield ['shortNotice', short.join(' or ')];
  if (settings.mode === 'report') yield ['reportMode'];
  if (lacksAuthorizationServer(settings)) yield ['noAuthorizationServer'];
  for (const [name, config] of Object.entries(settings.authenticators)) {
    if (config.type !== 'introspection') continue;
    if (!TOKEN_KIND_CLAIMS.some((claim) => claim in (config.claims ?? {}))) yield ['refreshTokens', name];
  }
}

function findCostsOverLimits(settings: Settings): string[] {
  return compileRules(settings).flatMap(({ label, cost }) =>
    Object.entries(settings.plans).flatMap(([plan, limits]) => {
      const limit = limits.find(({ requests, overage }) => !overage && cost > requests);
      return limit ? `${label} costs ${cost}, and the plan ${plan} allows ${limit.requests} per ${limit.per}` : [];
    }),
  );
}
