// Checks a deployed sample stack from outside, with a temporary key that it revokes again.
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { Command } from 'commander';

const CLI = fileURLToPath(new URL('../dist/keygate.js', import.meta.url));
const OWNER = 'keygate-smoke';
/** The sample's `cache.memorySeconds`, and a little more. */
const REVOCATION_MS = 5500;

const options = new Command('npm run smoke --')
  .option('--stack <name>', 'the sample stack', 'KeygateSample')
  .option('--region <region>', 'the AWS region')
  .option('--profile <name>', 'the AWS profile')
  .option('--local', 'check `keygate dev` instead')
  .option('--url <url>', "the API (default: the stack's, or port 3000 with --local)")
  .parse()
  .opts();

function keys(...args) {
  const flags = options.local
    ? ['--local']
    : ['stack', 'region', 'profile'].flatMap((name) => (options[name] ? [`--${name}`, options[name]] : []));
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, 'keys', ...args, ...flags, '--json'], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr.replace(/^error: /, '').trim());
  return JSON.parse(stdout);
}

async function apiUrl() {
  if (options.url || options.local) return options.url ?? 'http://127.0.0.1:3000';
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const client = new CloudFormationClient({
    region: options.region ?? process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION,
    profile: options.profile,
  });
  const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: options.stack }));
  const output = Stacks[0].Outputs.find(({ OutputKey }) => OutputKey === 'ApiUrl');
  if (!output) throw new Error(`${options.stack} has no ApiUrl output; name the sample stack, or pass --url`);
  return output.OutputValue;
}

async function runChecks({ id, key }) {
  const base = (await apiUrl()).replace(/\/$/, '');
  const results = [];
  async function check(title, path, apiKey, wanted, text = '') {
    const request = {
      headers: apiKey ? { 'x-api-key': apiKey } : {},
      redirect: 'manual',
      signal: AbortSignal.timeout(15_000),
    };
    const response = await fetch(base + path, request).catch(() => {
      throw new Error(`${base} did not answer; check the URL, and that the API is running`);
    });
    const passed = response.status === wanted && (await response.text()).includes(text);
    results.push(passed);
    console.log(
      passed
        ? `ok   ${path} ${title}`
        : `FAIL ${path} ${title}: wanted ${wanted}${text && ` naming ${text}`}, got ${response.status}`,
    );
  }

  await check('with no key', '/public', undefined, 200);
  await check('with no key', '/secure', undefined, 401);
  await check('with an unknown key', '/secure', 'no-such-key-in-the-table', 401);
  await check('with the key', '/secure', key, 200, OWNER);
  await check('without the authority', '/admin', key, 403);
  keys('update', id, '--authority', 'admin');
  await sleep(REVOCATION_MS);
  await check('with the authority', '/admin', key, 200, 'admin');
  keys('revoke', id);
  await sleep(REVOCATION_MS);
  await check('with the revoked key', '/secure', key, 401);
  return results;
}

try {
  // It expires by itself if this process is killed.
  const issued = keys('create', '--owner', OWNER, '--expires', '5m');
  const results = await runChecks(issued).finally(() => keys('revoke', issued.id));
  const failed = results.filter((passed) => !passed).length;
  console.log(`${results.length - failed} passed, ${failed} failed`);
  process.exitCode = failed > 0 ? 1 : 0;
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
