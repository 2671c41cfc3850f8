import { findStaffRoles } from '../console-config';
import { changeDelaySeconds, type Settings, trustSeconds } from '../defaults';

/** What the CLI needs to know of a deployment. It comes from the config, or from the stack's outputs. */
export interface DeploymentFacts {
  /** The longest that a change to a key or owner can go unseen while DynamoDB works. */
  readonly revocationSeconds: number;
  /** The longest that a change can go unseen if writing it to the table's change log failed. */
  readonly unannouncedSeconds: number;
  readonly readsOwners: boolean;
  /** The names of the plans. Undefined if they are not known. */
  readonly plans?: readonly string[];
  readonly staffRoles?: readonly string[];
  /** The plans that have a limit with overage. If this is undefined, neither they nor `defaultPlan` are known. */
  readonly overagePlans?: readonly string[];
  readonly defaultPlan?: string;
}

export const buildDeploymentFacts = ({ cache, owners, plans, roles }: Settings): DeploymentFacts => ({
  readsOwners: owners !== undefined,
  plans: Object.keys(plans),
  staffRoles: findStaffRoles(roles),
  revocationSeconds: changeDelaySeconds(cache) + cache.gatewaySeconds,
  unannouncedSeconds: trustSeconds(cache) + cache.gatewaySeconds,
  overagePlans: owners && Object.keys(plans).filter((name) => plans[name]?.some(({ overage }) => overage)),
  defaultPlan: owners?.defaultPlan,
});

const MAX_OUTPUT_LENGTH = 1024;

/**
 * Formats the facts as a stack output. A list that does not fit is left out whole, since a part would look complete.
 */
export function formatFactsOutput(facts: DeploymentFacts): string {
  const noOverage = { overagePlans: undefined, defaultPlan: undefined };
  const noNames = { plans: undefined, staffRoles: undefined };
  const without = (left: object) => JSON.stringify({ ...facts, ...left });
  const fitting = [{}, noOverage, noNames].map(without).find(({ length }) => length <= MAX_OUTPUT_LENGTH);
  return fitting ?? without({ ...noOverage, ...noNames });
}
