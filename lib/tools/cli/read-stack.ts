import { KeygateError } from '../../base/errors';
import type { DeploymentFacts } from '../../config/deployment/facts';
import { OUTPUTS } from '../../config/deployment/names';
import { type AwsOptions, clientConfig } from './aws-session';

/** Reads a deployed stack's outputs: the name of its key table, and the facts of each Keygate on that table. */
export async function readStack(
  stackName: string,
  options: AwsOptions,
): Promise<{ tableName: string; deployed: DeploymentFacts[] }> {
  const { CloudFormationClient, DescribeStacksCommand } = await import('@aws-sdk/client-cloudformation');
  const client = new CloudFormationClient(clientConfig(options));
  const { Stacks = [] } = await client
    .send(new DescribeStacksCommand({ StackName: stackName }))
    .catch(async (error: Error) => {
      if (error.name !== 'ValidationError') throw error;
      throw new KeygateError(
        'not_found',
        `There is no stack ${stackName} in ${await client.config.region()}; check --stack, --region and --profile`,
      );
    });
  const readOutputs = (id: string) =>
    (Stacks[0]?.Outputs ?? [])
      .filter(({ OutputKey = '' }) => new RegExp(`${id}([0-9A-F]{8})?$`).test(OutputKey))
      .map(({ OutputValue = '' }) => OutputValue);

  const [tableName, ...others] = new Set(readOutputs(OUTPUTS.table));
  if (!tableName) {
    throw new KeygateError(
      'not_found',
      `The stack ${stackName} has no Keygate; name the stack that does, or pass --table`,
    );
  }
  if (others.length > 0) {
    throw new KeygateError(
      'conflict',
      `The stack ${stackName} has several key tables; pass --table with one of ${[tableName, ...others].join(', ')}`,
    );
  }
  const facts = readOutputs(OUTPUTS.facts).map((json) => JSON.parse(json) as DeploymentFacts);
  // A stack deployed with the first release has no facts in its outputs, only the revocation delay.
  const bounds = readOutputs(OUTPUTS.revocationSeconds).map(Number);
  const earlier = bounds.map((seconds) => ({
    revocationSeconds: seconds,
    unannouncedSeconds: seconds,
    readsOwners: false,
  }));
  return { tableName, deployed: facts.length > 0 ? facts : earlier };
}
