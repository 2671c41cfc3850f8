// The import rule. docs/architecture.md says what each room is for.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** Each imports only from those before it. */
const ROOMS = ['base', 'core', 'config', 'table', 'runtime', 'doors', 'manage', 'cdk', 'tools'];
/** Who may not import what, beyond that. */
const BANS = [
  [/^lib\/cdk\//, /^lib\/(runtime|doors)\//, 'the constructs ship the runtime as a file'],
  [/^lib\/core\//, /^(?!lib\/)|^lib\/base\/files\//, 'the core does no I/O, and has no dependencies'],
  [/^lib\/(base|config|table|runtime|doors)\//, /^@aws-sdk\/client-/, 'a request loads no SDK client'],
  [/^lib\/manage\/console\/pages\//, /^(node:|@aws-sdk)/, 'the pages run in a browser'],
  [/^(?!lib\/cdk\/)/, /^(aws-cdk-lib|constructs|lib\/cdk)(\/|$)/, 'CDK is an optional peer'],
];

const rankOf = (path) => ROOMS.indexOf(/^lib\/([^/]+)/.exec(path)?.[1]);

function problemWith(file, target) {
  if (rankOf(target) > rankOf(file)) return `a room imports only from those before it: ${ROOMS.join(', ')}`;
  return BANS.find(([from, to]) => from.test(file) && to.test(target))?.[2];
}

function complain(message) {
  console.error(message);
  process.exitCode = 1;
}

for (const name of readdirSync('lib', { recursive: true }).filter((path) => /\.tsx?$/.test(path))) {
  const file = `lib/${name.replaceAll('\\', '/')}`;
  if (rankOf(file) < 0) complain(`${file} is in no room`);
  for (const [, source] of readFileSync(file, 'utf8').matchAll(/\b(?:from |import |import\(|require\()'([^']+)'/g)) {
    const target = source.startsWith('.') ? posix.join(posix.dirname(file), source) : source;
    const problem = problemWith(file, target);
    if (problem) complain(`${file} may not import ${target}: ${problem}`);
  }
}
