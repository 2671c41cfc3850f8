// Follows docs/tutorial.md in a fresh copy of the project. Each `text` block is what the `sh` block before it must print.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const DEFAULT_URL = 'http://127.0.0.1:3000';
const SEPARATOR = '--- next step ---';

const page = readFileSync('docs/tutorial.md', 'utf8');
const steps = Array.from(page.matchAll(/```sh\n(.*?)```\s+```text\n(.*?)```/gs), ([, commands, shown]) => ({
  commands,
  shown,
}));
if (steps.length !== page.split('```sh').length - 1) throw new Error('Each sh block needs a text block after it');

/** The lines must come in order, with any others between them. `…` stands for any text. */
function expectOutput({ commands, shown }, printed = '') {
  const lines = shown
    .trimEnd()
    .split('\n')
    .map((line) => line.replace(/[^\w…]/g, '\\$&').replaceAll('…', '.*'));
  if (new RegExp(lines.join('[^]*')).test(printed)) return;
  throw new Error(`The tutorial's step\n${commands}should print\n${shown}but printed\n${printed}`);
}

const folder = mkdtempSync(join(tmpdir(), 'keygate-tutorial-'));
const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
  .toString()
  .split('\0');
for (const file of files.filter((name) => name && existsSync(name))) cpSync(file, join(folder, file));

const [start, ...others] = steps;
const env = {
  ...process.env,
  PORT: '0',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy',
};
// In a group of its own, since npm does not pass a signal on to what it started.
const server = spawn('sh', ['-c', start.commands], {
  cwd: folder,
  env,
  detached: true,
  stdio: ['ignore', 'pipe', 'inherit'],
});
const ended = once(server, 'close');
try {
  const welcome = await new Promise((resolve, reject) => {
    createInterface(server.stdout).on('line', (line) => line.includes('listening') && resolve(line));
    ended.then(() => reject(new Error('The API did not start')));
  });
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(welcome);
  expectOutput(start, welcome.replace(url, DEFAULT_URL));

  const script = others.map(({ commands }) => commands.replace(DEFAULT_URL, url)).join(`echo '${SEPARATOR}'\n`);
  const printed = execFileSync('sh', ['-ec', script], { cwd: folder, env, stdio: 'pipe' }).toString().split(SEPARATOR);
  for (const [i, step] of others.entries()) expectOutput(step, printed[i]);
  console.log(`The tutorial's ${steps.length} steps work.`);
} finally {
  if (server.exitCode === null) process.kill(-server.pid, 'SIGTERM');
  await ended;
  rmSync(folder, { recursive: true, force: true });
}
