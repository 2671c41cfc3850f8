import type { CloudFormationClient, Output } from '@aws-sdk/client-cloudformation';
import { KeygateError } from '../../base/errors';
import type { DeploymentFacts } from '../../config/deployment/facts';
import { OUTPUTS } from '../../config/deployment/names';
import { type AwsOptions, clientConfig } from './aws-session';

/** Reads a deployed stack's outputs: the name of its key table, and the facts of each Keygate on that table. */
export async function readStack(
  stackName: string,
  options: AwsOptions,
): Promise<{ tableName: string; deployed: DeploymentFacts[] }> {
  const { CloudFormationClient } = await import('@aws-sdk/client-cloudformation');
  const outputs = await fetchKeygateOutputs(new CloudFormationClient(clientConfig(options)), stackName);
  const readOutputs = (id: string) => selectValues(outputs, id);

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

/** Returns the stack's outputs if they name a key table, and otherwise those of the stacks nested in it. */
async function fetchKeygateOutputs(client: CloudFormationClient, stackName: string): Promise<Output[]> {
  const { DescribeStacksCommand } = await import('@aws-sdk/client-cloudformation');
  const { Stacks = [] } = await client
    .send(new DescribeStacksCommand({ StackName: stackName }))
    .catch(async (error: Error) => {
      if (error.name !== 'ValidationError') throw error;
      throw new KeygateError(
        'not_found',
        `There is no stack ${stackName} in ${await client.config.region()}; check --stack, --region and --profile`,
      );
    });
  const outputs = Stacks[0]?.Outputs ?? [];
  if (selectValues(outputs, OUTPUTS.table).length > 0) return outputs;

  const nestedOutputs: Output[] = [];
  // One at a time, since CloudFormation throttles a burst of reads.
  for (const id of await listNestedStacks(client, stackName)) {
    nestedOutputs.push(...(await fetchKeygateOutputs(client, id)));
  }
  return nestedOutputs;
}

async function listNestedStacks(client: CloudFormationClient, stackName: string): Promise<string[]> {
  const { paginateListStackResources } = await import('@aws-sdk/client-cloudformation');
  const ids: string[] = [];
  for await (const { StackResourceSummaries = [] } of paginateListStackResources(
    { client },
    { StackName: stackName },
  )) {
    for (const { ResourceType, PhysicalResourceId } of StackResourceSummaries) {
      if (ResourceType === 'AWS::CloudFormation::Stack' && PhysicalResourceId) ids.push(PhysicalResourceId);
    }
  }
  return ids;
}

const selectValues = (outputs: readonly Output[], id: string): string[] =>
  outputs
    .filter(({ OutputKey = '' }) => new RegExp(`${id}([0-9A-F]{8})?$`).test(OutputKey))
    .map(({ OutputValue = '' }) => OutputValue);
