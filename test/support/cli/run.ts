import { run } from '../../../lib/tools/cli/program';

let previous = Promise.resolve();

/**
 * Runs a command in this process, one at a time, and gives its exit code and all that it printed.
 * A test that is about the process, its folder or its standard input takes `keygate` from ../processes.
 */
export function runCli(args, { env = {} } = {}) {
  const result = previous.then(() => captured(args, env));
  previous = result.catch(() => {});
  return result;
}

async function captured(args, env) {
  const variables = { ...process.env };
  const listeners = process.stdout.listeners('error');
  const printed = { out: '', err: '' };
  const spies = Object.entries({ out: process.stdout, err: process.stderr }).map(([name, stream]) =>
    jest.spyOn(stream, 'write').mockImplementation((text, done) => {
      printed[name] += text;
      done?.();
      return true;
    }),
  );
  Object.assign(process.env, env);
  try {
    return { code: await run(args), ...printed };
  } finally {
    for (const spy of spies) spy.mockRestore();
    for (const added of process.stdout.listeners('error').slice(listeners.length)) process.stdout.off('error', added);
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, variables);
  }
}
