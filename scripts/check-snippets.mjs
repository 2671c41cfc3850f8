// Compiles each ```ts block of the manual and of the @example comments in lib/, so that none outlives the API that it shows.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';

const { paths } = JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions;

/** Beside the package's exports, these are what a snippet may use without declaring it. */
const GLOBALS = `
declare const stack: import('aws-cdk-lib').Stack;
declare const api: import('aws-cdk-lib/aws-apigateway').RestApi;
declare const auth: import('cdk-keygate').Keygate;
declare const config: import('cdk-keygate').KeygateConfig;
declare const guard: import('cdk-keygate/guard').Guard;
declare const store: import('cdk-keygate/keys').KeyStore;
declare const app: import('express').Express;
declare const event: any;
`;
// A lower-case name that is not declared stands for the reader's own code, and so does a relative import.
const READERS_OWN = /Cannot find name '[a-z]|Cannot find module '\.|shorthand property '[a-z]|error TS7016/;

const listFiles = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

/** Each name that an entry exports, with the first entry that has it. */
function listExports() {
  const entries = new Map();
  for (const [entry, [file]] of Object.entries(paths)) {
    const source = readFileSync(file, 'utf8');
    const listed = Array.from(source.matchAll(/^export (?:type )?\{([^}]+)\}/gm), ([, list]) => list.split(',')).flat();
    const declared = Array.from(source.matchAll(/^export (?:async )?\w+ (\w+)/gm), ([, name]) => name);
    const names = [...listed.map((one) => one.trim().split(' ').at(-1)), ...declared].filter(Boolean);
    for (const name of names) if (!entries.has(name)) entries.set(name, entry);
  }
  return entries;
}

function* findSnippets() {
  for (const file of ['README.md', ...listFiles('docs', '.md'), ...listFiles('lib', '.ts')]) {
    const source = readFileSync(file, 'utf8');
    const text = file.endsWith('.ts') ? source.replace(/^ *\* ?/gm, '') : source;
    for (const { 1: code, index } of text.matchAll(/^ *```ts\n(.*?)^ *```/gms)) {
      yield { file, line: text.slice(0, index).split('\n').length, code };
    }
  }
}

const exported = listExports();
function importsFor(code) {
  const declares = (name) => new RegExp(`(import [^;]*|(const|function|class|type) )\\b${name}\\b`).test(code);
  const used = [...exported].filter(([name]) => new RegExp(`\\b${name}\\b`).test(code) && !declares(name));
  return used.map(([name, entry]) => `import { ${name} } from '${entry}';`).join(' ');
}

// Inside the project, so that its packages resolve.
mkdirSync('dist', { recursive: true });
const folder = mkdtempSync(join('dist', 'snippets-'));
try {
  const snippets = [...findSnippets()];
  snippets.forEach(({ code }, i) => {
    writeFileSync(join(folder, `${i}.ts`), `${importsFor(code)} export {};\n${code.replace(/\(this,/g, '(stack,')}`);
  });
  writeFileSync(join(folder, 'globals.d.ts'), GLOBALS);
  const compilerOptions = {
    noEmit: true,
    declaration: false,
    noImplicitAny: false,
    verbatimModuleSyntax: false,
    rootDir: '../..',
  };
  const project = {
    extends: resolve('tsconfig.json'),
    compilerOptions,
    include: ['*.ts', resolve('lib/**/*.d.ts')],
    exclude: [],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(project));

  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');
  const compile = () => {
    const { stdout, stderr } = spawnSync(process.execPath, [tsc, '-p', folder, '--pretty', 'false'], {
      encoding: 'utf8',
    });
    return `${stdout}${stderr}`.split(/\n(?! )/);
  };
  // The compiler checks no types while any file has a syntax error, so it runs again without those files.
  const first = compile();
  const unparsed = new Set(first.flatMap((problem) => /^(\S+\.ts)\(.*error TS1\d{3}:/.exec(problem)?.[1] ?? []));
  for (const file of unparsed) if (file.startsWith('dist')) rmSync(file);
  const problems = [...new Set([...first, ...(unparsed.size > 0 ? compile() : [])])]
    .filter((problem) => problem.trim() !== '' && !READERS_OWN.test(problem) && !problem.startsWith('lib/'))
    .map((problem) =>
      problem.replace(
        /^\S*?(\d+)\.ts\((\d+),\d+\)/,
        (_, i, line) => `${snippets[i].file}:${snippets[i].line + Number(line) - 1}`,
      ),
    );
  for (const problem of problems) console.error(problem);
  console.log(`${snippets.length} snippets, ${problems.length} problems.`);
  process.exitCode = problems.length > 0 ? 1 : 0;
} finally {
  rmSync(folder, { recursive: true });
}
