import { Keygate, KeygateConsole } from '../../../lib/cdk';
import { httpBackendEvent } from '../../../lib/tools/testing';
import { deploy } from '../deployment';
import { newStack, synth } from '../synth';

export const isConsole = ({ Description }) => Description === 'Keygate console';

/** The console's bundle as it deploys, on a table of its own. */
export async function deployConsole(config, props = {}, options = {}) {
  const stack = newStack();
  new KeygateConsole(stack, 'Console', { keygate: new Keygate(stack, 'Auth', config), ...props });
  const { template, outdir } = synth(stack);
  const deployment = await deploy(template, outdir, { isWanted: isConsole, ...options });
  return { ...deployment, send: senderTo(deployment.handler) };
}

export const senderTo =
  (handler) =>
  async (line, headers = {}, sent = undefined) => {
    const [method, path] = line.split(' ');
    const body = typeof sent === 'object' ? JSON.stringify(sent) : sent;
    const result = await handler(httpBackendEvent({ method, path, headers, body }));
    const text = result.isBase64Encoded ? atob(result.body) : result.body;
    const isJson = result.headers['content-type']?.includes('json');
    return { status: result.statusCode, headers: result.headers, text, body: isJson ? JSON.parse(text) : undefined };
  };
