import { isObject } from '../../base/json';
import { isLine } from '../../base/text';
import { type ConsoleConfig, READ, type SelfServiceConfig, WRITE } from '../../config/console-config';
import {
  AUTHORITY_CLAIMS,
  isScopeClaim,
  ownerAuthenticators,
  type Settings,
  withDefaults,
} from '../../config/defaults';
import type { AuthenticatorConfig, KeygateConfig } from '../../config/types';
import { type Identity, identityValue, MAX_PRINCIPAL_LENGTH, ownerOf } from '../../core/identity';
import type { GatewayRequest } from '../../core/request';
import { Gate, type Overrides } from '../../runtime/gate';
import type { OwnerRecords } from '../store/owners/owner-records';
import { ApiError, UNAVAILABLE } from './api-error';
import { type ConsoleCaller, SUSPENDED } from './permit';

/**
 * Returns a function that identifies the console's callers with the Keygate's own authenticators and roles. That
 * function throws an `ApiError` for anyone else.
 */
export function createCallerFinder(
  config: KeygateConfig,
  extensions: unknown,
  { selfService, ignoreScopes = false }: ConsoleConfig,
  owners: OwnerRecords,
  overrides?: Overrides,
) {
  const settings = withDefaults(config);
  // Drop the `before` and `after` extensions, which are written for the API's paths and not the console's.
  const identifying = isObject(extensions) ? { ...extensions, before: undefined, after: undefined } : extensions;
  const gate = new Gate(
    {
      authenticators: Object.fromEntries(
        Object.entries(settings.authenticators).map(([name, one]) => [name, restrictForConsole(one, ignoreScopes)]),
      ),
      // A cost of 0 keeps the console from using up the caller's quota.
      rules: [{ path: '/**', cost: 0 }],
      roles: config.roles,
      plans: config.plans,
      cache: { ...config.cache, staleOnErrorSeconds: 0 },
    },
    identifying,
    overrides,
  );
  const isSuspended = async (owner: string) =>
    isLine(owner, MAX_PRINCIPAL_LENGTH) && (await owners.get(owner))?.state === 'suspended';
  const anySuspended = async (names: readonly string[]) => (await Promise.all(names.map(isSuspended))).includes(true);

  return async (request: GatewayRequest): Promise<ConsoleCaller> => {
    const decision = await gate.decide(request);
    if (decision.status === 500) throw new ApiError(500, UNAVAILABLE);
    if (decision.status === 403) throw new ApiError(403, `The credential is refused: ${decision.reason}`);
    if (decision.status !== 200 || !decision.identity) throw new ApiError(401, 'Sign in, or send a valid key or token');

    const { identity } = decision;
    const { principal, authenticator, authorities } = identity;
    const hasStaffAuthority = authorities.includes(READ) || authorities.includes(WRITE);
    // Suspended staff could lift their own suspension, so it applies even if the API gives their authenticator no
    // owners.
    const hasOwner = hasStaffAuthority || ownerAuthenticators(settings).includes(authenticator);
    const ownerInApi = hasOwner ? ownerOf(identity, settings.owners?.ownerFrom) : undefined;
    const owner = findCustomerOwner(identity, settings, selfService);
    const organisations = [...new Set([ownerInApi, owner])].flatMap((name) => (name && name !== principal ? name : []));
    const [isPrincipalSuspended, isOrganisationSuspended] = await Promise.all([
      (hasOwner || owner !== undefined) && isSuspended(principal),
      anySuspended(organisations),
    ]);
    const isMember = organisations.length > 0;
    if (isMember && isPrincipalSuspended) throw new ApiError(403, SUSPENDED);

    const isCallerSuspended = isPrincipalSuspended || isOrganisationSuspended;
    const isStaff = hasStaffAuthority && !isCallerSuspended;
    const own = isLine(owner, MAX_PRINCIPAL_LENGTH)
      ? { owner, isSuspended: isCallerSuspended, isOrganisation: hasOrganisation(identity, settings, selfService) }
      : undefined;
    return {
      principal,
      mayRead: isStaff,
      mayWrite: isStaff && authorities.includes(WRITE),
      isSuspendedStaff: hasStaffAuthority && isCallerSuspended,
      own,
    };
  };
}

/**
 * The owner that a customer acts for. A caller that lacks the `ownerFrom` value is its own owner if the API uses the
 * same `ownerFrom`, and is otherwise not a customer.
 */
function findCustomerOwner(
  identity: Identity,
  { owners }: Settings,
  selfService?: SelfServiceConfig,
): string | undefined {
  if (identity.authenticator !== selfService?.authenticator) return undefined;
  const { ownerFrom } = selfService;
  return ownerFrom === undefined || ownerFrom === owners?.ownerFrom
    ? ownerOf(identity, owners?.ownerFrom)
    : identityValue(identity, ownerFrom);
}

/** Whether the caller's owner comes from a claim that colleagues can share, even if it equals the caller's own name. */
function hasOrganisation(identity: Identity, { owners }: Settings, selfService?: SelfServiceConfig): boolean {
  const source = selfService?.ownerFrom ?? owners?.ownerFrom ?? 'principal';
  return source !== 'principal' && Boolean(identityValue(identity, source));
}

/**
 * Accepts credentials only in headers, since a browser sends cookies by itself and URLs end up in logs. By default it
 * takes no authorities from scopes, since some providers grant any scope that a client asks for.
 */
function restrictForConsole(config: AuthenticatorConfig, ignoreScopes: boolean): AuthenticatorConfig {
  if (config.type === 'custom' || config.type === 'clientCertificate') return config;
  const inHeaderOnly = { ...config, cookie: undefined, query: undefined };
  if (inHeaderOnly.type === 'apiKey') return inHeaderOnly;
  const { authoritiesFrom: named } = inHeaderOnly;
  if (named && !ignoreScopes) return inHeaderOnly;
  return { ...inHeaderOnly, authoritiesFrom: (named ?? AUTHORITY_CLAIMS).filter((claim) => !isScopeClaim(claim)) };
}
