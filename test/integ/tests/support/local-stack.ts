// Stands the stack up on loopback from its template: its own bundles, dynalite, and the local gateway.
import { createHash, randomBytes } from 'node:crypto';
import { controlPlane } from '../../../support/cli/control-plane';
import { bundleOf, startInstance } from '../../../support/deployment';
import { faultyProxy } from '../../../support/servers';
import { newTable } from '../../../support/table';
import { managementReplies } from './management';
import { RELAYED, startSites } from './sites';
import { resolved, synthesized } from './template';

/** `flaws` can be changed between requests. It points this process's AWS clients at the stack. */
export async function startLocalStack(flaws) {
  const { template, assembly } = synthesized();
  const table = await newTable();
  const stack = resolved(template, table.tableName);
  const instances = new Map();
  const invoke = (name, event) => instances.get(name).handler(event);

  const emulator = await startSites(stack, invoke, flaws);
  const aws = await faultyProxy((await controlPlane(managementReplies(stack))).url);
  const secret = randomBytes(32).toString('hex');
  aws.fault = otherServices(stack, invoke, secret);
  Object.assign(process.env, { AWS_ENDPOINT_URL: aws.url, AWS_ENDPOINT_URL_DYNAMODB: table.endpoint });
  for (const fn of stack.all('Lambda::Function')) {
    const env = fn.id === stack.outputs.Relay ? { AWS_ENDPOINT_URL: emulator } : fn.Environment?.Variables;
    instances.set(fn.id, startInstance(bundleOf(fn, assembly.directory), env));
  }
  return { emulator, outputs: stack.outputs, secret };
}

/** EventBridge with the template's rule, its queue, the secret, and Lambda's Invoke. */
function otherServices(stack, invoke, secret) {
  const [{ Name: secretName }] = stack.all('SecretsManager::Secret');
  const [{ EventPattern: pattern }] = stack.all('Events::Rule');
  const queue = [];
  return async ({ operation, body, json, relay }) => {
    if (operation === 'PutEvents') {
      for (const { Source, Resources, Detail } of JSON.parse(body).Entries) {
        const Body = JSON.stringify({ detail: JSON.parse(Detail) });
        const isWanted = pattern.source.includes(Source) && Resources.some((name) => pattern.resources.includes(name));
        if (isWanted) queue.push({ Body, MD5OfBody: createHash('md5').update(Body).digest('hex') });
      }
      return json(200, { FailedEntryCount: 0 });
    }
    if (operation === 'GetSecretValue' && JSON.parse(body).SecretId === secretName)
      return json(200, { SecretString: secret });
    if (operation === 'GetParameter' && JSON.parse(body).Name === `/aws/reference/secretsmanager/${secretName}`)
      return json(200, { Parameter: { Value: secret } });
    if (operation === 'ReceiveMessage') return json(200, { Messages: queue.splice(0, 10) });
    if (!operation.endsWith('/invocations')) return relay();
    const request = JSON.parse(body);
    return json(
      200,
      await invoke(operation.split('/')[3], { ...request, headers: { ...request.headers, [RELAYED]: '1' } }),
    );
  };
}
