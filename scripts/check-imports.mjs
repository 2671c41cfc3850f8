// The import rules: the order of the layers, and no cycle. docs/reference/architecture.md says what each layer is for.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** Each imports only from those before it. */
const LAYERS = ['base', 'core', 'config', 'table', 'runtime', 'handlers', 'manage', 'cdk', 'tools'];
/** Who may not import what, beyond that. */
const BANS = [
  [/^lib\/cdk\//, /^lib\/(runtime|handlers)\//, 'the constructs ship the runtime as a file'],
  [/^lib\/core\//, /^(?!lib\/)|^lib\/base\/files\//, 'the core does no I/O, and has no dependencies'],
  [/^lib\/(base|config|table|runtime|handlers)\//, /^@aws-sdk\/client-/, 'a request loads no SDK client'],
  [/^lib\/manage\/console\/pages\//, /^(node:|@aws-sdk)/, 'the pages run in a browser'],
  [/^(?!lib\/cdk\/)/, /^(aws-cdk-lib|constructs|lib\/cdk)(\/|$)/, 'CDK is an optional peer'],
];

const rankOf = (path) => LAYERS.indexOf(/^lib\/([^/]+)/.exec(path)?.[1]);

function problemWith(file, target) {
  if (rankOf(target) > rankOf(file)) return `a layer imports only from those before it: ${LAYERS.join(', ')}`;
  return BANS.find(([from, to]) => from.test(file) && to.test(target))?.[2];
}

function complain(message) {
  console.error(message);
  process.exitCode = 1;
}

/** Each file with what it imports: types and `import()` too, as a path with no ending or as a package's name. */
const imports = new Map();
for (const name of readdirSync('lib', { recursive: true }).filter((path) => /\.tsx?$/.test(path))) {
  const file = `lib/${name.replaceAll('\\', '/')}`;
  const found = readFileSync(file, 'utf8').matchAll(/\b(?:from |import |import\(|require\()'([^']+)'/g);
  const targetOf = ([, source]) => (source.startsWith('.') ? posix.join(posix.dirname(file), source) : source);
  imports.set(file, Array.from(found, targetOf));
}

for (const [file, targets] of imports) {
  if (rankOf(file) < 0) complain(`${file} is in no layer`);
  for (const target of targets) {
    const problem = problemWith(file, target);
    if (problem) complain(`${file} may not import ${target}: ${problem}`);
  }
}

const fileOf = (target) =>
  ['.ts', '.tsx', '/index.ts'].map((ending) => posix.normalize(target + ending)).find((file) => imports.has(file));
const visited = new Set();

function findCycles(file, trail) {
  if (trail.includes(file)) {
    const cycle = [...trail.slice(trail.indexOf(file)), file].join(' -> ');
    complain(`${cycle} is a cycle: move what they share to a file of its own`);
  } else if (!visited.has(file)) {
    visited.add(file);
    for (const next of new Set(imports.get(file).map(fileOf))) if (next) findCycles(next, [...trail, file]);
  }
}

for (const file of imports.keys()) findCycles(file, []);
