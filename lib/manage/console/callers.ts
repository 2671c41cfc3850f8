import { isObject } from '../../base/json';
import { isLine } from '../../base/text';
import { type ConsoleConfig, isScopeClaim, READ, type SelfServiceConfig, WRITE } from '../../config/console-config';
import { AUTHORITY_CLAIMS, ownerAuthenticators, type Settings, withDefaults } from '../../config/defaults';
import type { AuthenticatorConfig, KeygateConfig } from '../../config/types';
import { type Identity, identityValue, MAX_PRINCIPAL_LENGTH, ownerOf } from '../../core/identity';
import type { GatewayRequest } from '../../core/request';
import { Gate, type Overrides } from '../../runtime/gate';
import type { OwnerRecords } from '../store/owners/owner-records';
import { ApiError, UNAVAILABLE } from './api-error';
import { type ConsoleCaller, SUSPENDED } from './permit';

/** Knows the console's callers by the Keygate's own authenticators and roles. It throws for anyone else. */
export function callerFinder(
  config: KeygateConfig,
  extensions: unknown,
  { selfService, ignoreScopes = false }: ConsoleConfig,
  owners: OwnerRecords,
  overrides?: Overrides,
) {
  const settings = withDefaults(config);
  // `before` and `after` judge the API's own paths.
  const identifying = isObject(extensions) ? { ...extensions, before: undefined, after: undefined } : extensions;
  const gate = new Gate(
    {
      authenticators: Object.fromEntries(
        Object.entries(settings.authenticators).map(([name, one]) => [name, forConsole(one, ignoreScopes)]),
      ),
      // At no cost, so that no quota is used.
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
    // Staff could lift a suspension, so theirs holds even where the API gives their authenticator no owners.
    const hasOwner = hasStaffAuthority || ownerAuthenticators(settings).includes(authenticator);
    const ownerInApi = hasOwner ? ownerOf(identity, settings.owners?.ownerFrom) : undefined;
    const owner = customerOwner(identity, settings, selfService);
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

/** One that lacks the value is its own owner if the API says so too, and otherwise no customer. */
function customerOwner(identity: Identity, { owners }: Settings, selfService?: SelfServiceConfig): string | undefined {
  if (identity.authenticator !== selfService?.authenticator) return undefined;
  const { ownerFrom } = selfService;
  return ownerFrom === undefined || ownerFrom === owners?.ownerFrom
    ? ownerOf(identity, owners?.ownerFrom)
    : identityValue(identity, ownerFrom);
}

/** Also true for the member whose own name the organisation bears. */
function hasOrganisation(identity: Identity, { owners }: Settings, selfService?: SelfServiceConfig): boolean {
  const source = selfService?.ownerFrom ?? owners?.ownerFrom ?? 'principal';
  return source !== 'principal' && Boolean(identityValue(identity, source));
}

/** A browser sends cookies by itself and URLs end up in logs. Some providers grant any scope that a client asks for. */
function forConsole(config: AuthenticatorConfig, ignoreScopes: boolean): AuthenticatorConfig {
  if (config.type === 'custom' || config.type === 'clientCertificate') return config;
  const inHeaderOnly = { ...config, cookie: undefined, query: undefined };
  if (inHeaderOnly.type === 'apiKey') return inHeaderOnly;
  const { authoritiesFrom: named } = inHeaderOnly;
  if (named && !ignoreScopes) return inHeaderOnly;
  return { ...inHeaderOnly, authoritiesFrom: (named ?? AUTHORITY_CLAIMS).filter((claim) => !isScopeClaim(claim)) };
}
