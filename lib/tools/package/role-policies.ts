// The policies of a function's role. The template and the Terraform module differ only in how they spell a resource.
import { PLATFORM } from '../../config/deployment/function-settings';
import type { Statement } from '../../config/deployment/statements';

const POLICY_VERSION = '2012-10-17';

export const TRUST_POLICY = {
  Version: POLICY_VERSION,
  Statement: [{ Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { Service: 'lambda.amazonaws.com' } }],
};

/** Allows writing to `logGroup`, and what `statements` allow. `toResource` fills in a resource's placeholders. */
export function buildRolePolicy<Resource>(
  logGroup: Resource,
  statements: readonly Statement[],
  toResource: (resource: string) => Resource,
) {
  const writeLogs = { Effect: 'Allow', Action: PLATFORM.logActions, Resource: [logGroup] };
  const others = statements.map(({ actions, resources, conditions }) => ({
    Effect: 'Allow',
    Action: actions,
    Resource: resources.map(toResource),
    Condition: conditions,
  }));
  return { Version: POLICY_VERSION, Statement: [writeLogs, ...others] };
}
