import { parseDuration } from '../../base/time';
import { isStaffAuthority, type SelfServiceConfig } from '../../config/console-config';
import { ownerAuthenticators, readsTable, type Settings } from '../../config/defaults';
import { buildDeploymentFacts } from '../../config/deployment/facts';
import type { PlanFacts } from '../prepaid';
import type { ConsolePolicy } from './permit';

/** What the console knows of the deployment whose table it shows. */
export interface DeploymentInfo extends PlanFacts {
  readonly policy: ConsolePolicy;
  /** Undefined where only a stack's outputs are known. */
  readonly settings?: Settings;
  /** Whether it has a `before` or `after` extension, if that is known. */
  readonly hasChecks?: boolean;
  /** The config's plans. Undefined if they are not known. */
  readonly plans?: Settings['plans'];
  readonly readsOwners?: boolean;
  /** The config's `owners`, unless the table's keys are known to have none. */
  readonly keyOwners?: Settings['owners'];
  /** The authorities that the config mentions, to suggest to staff. */
  readonly authorities: readonly string[];
  readonly revocationSeconds?: number;
  readonly selfService?: SelfServiceConfig;
}

/** Builds the info from the config, or with less detail from a stack's outputs. With neither, it has only defaults. */
export function buildDeploymentInfo(
  settings?: Settings,
  selfService?: SelfServiceConfig,
  facts = settings && buildDeploymentFacts(settings),
): DeploymentInfo {
  const staffRoles = facts?.staffRoles ?? [];
  const { authorities: offered = [], maxLifetime } = selfService ?? {};
  const named =
    settings?.rules.flatMap(({ authorities = [], anyAuthority = [] }) => [...authorities, ...anyAuthority]) ?? [];
  const { defaultPlan, overagePlans } = (settings ? buildDeploymentFacts(settings) : facts) ?? {};
  return {
    settings,
    policy: { staffRoles, offered, maxLifetimeMs: maxLifetime ? parseDuration(maxLifetime, 'maxLifetime') : Infinity },
    plans: settings?.plans ?? (facts?.plans && Object.fromEntries(facts.plans.map((name) => [name, []]))),
    readsOwners: facts?.readsOwners,
    defaultPlan,
    overagePlans,
    keyOwners: settings ? findKeyOwners(settings) : {},
    authorities: [...new Set([...offered, ...named, ...Object.keys(settings?.roles ?? {})])].filter(
      (name) => !isStaffAuthority(name, staffRoles),
    ),
    revocationSeconds: facts?.revocationSeconds,
    selfService,
  };
}

function findKeyOwners(settings: Settings): Settings['owners'] {
  const owned = Object.entries(settings.authenticators).filter(([name]) =>
    ownerAuthenticators(settings).includes(name),
  );
  return owned.some(([, config]) => readsTable(config)) ? settings.owners : undefined;
}
