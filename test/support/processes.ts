import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cleanUp } from './clean-up';

export const CLI = resolve('dist/keygate.js');

/** Starts Node on a script. `ended` gives its exit code and all that it printed. */
export function launch(args, { env = {}, cwd = undefined, input = '' } = {}) {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const printed = { out: '', err: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => {
    printed.out += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text) => {
    printed.err += text;
  });
  child.stdin.on('error', () => {}).end(input);
  const ended = once(child, 'close').then(([code]) => ({ code, ...printed }));
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  cleanUp(() => stop('SIGKILL'));
  return { child, printed, ended, stop };
}

export const keygate = (args, options = {}) => launch([CLI, ...args], options).ended;

export async function eventually(check) {
  for (let tries = 0; tries < 1000; tries++) {
    const result = await check();
    if (result) return result;
    await sleep(20);
  }
  throw new Error(`Still false: ${check}`);
}

/** `keygate dev` on a free port, once it has printed its welcome. */
export async function startDev(cwd, args = [], env = {}) {
  const dev = launch([CLI, 'dev', ...args], { cwd, env: { PORT: '0', ...env } });
  await eventually(() => dev.printed.out.includes('curl') || dev.child.exitCode !== null);
  const [url] = /https?:\/\/127\.0\.0\.1:\d+/.exec(dev.printed.out) ?? [];
  if (!url) throw new Error(dev.printed.err);
  return { ...dev, url, demoKey: /kg_\w+/.exec(dev.printed.out)?.[0] };
}
