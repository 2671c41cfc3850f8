// Builds dist/: the package's entries, the CLI, the CDK app, the Lambda bundles, types and the JSON Schema.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { build, buildSync } from 'esbuild';

const require = createRequire(import.meta.url);
const { dependencies, peerDependencies } = require('../package.json');

// These are compiled in. jose is ESM-only, which a user's jest cannot load. The others shrink to the parts that are used,
// which for the AWS clients of the CLI is 1 MB out of 14.
const BUNDLED = [
  ...['jose', 'zod', 'jsonc-parser', 'hono', '@hono/node-server', 'preact', 'oauth4webapi'],
  ...['commander', 'csv-parse', 'fflate', 'js-yaml'],
  ...['api-gateway', 'apigatewayv2', 'cloudformation', 'lambda', 'sts'].map((name) => `@aws-sdk/client-${name}`),
];

// The parts of the AWS SDK that ship in the package for DynamoDB's client. The compiled clients share them.
const SHIPPED = Object.entries(require('../package-lock.json').packages).flatMap(([path, { inBundle }]) =>
  inBundle && !path.startsWith('node_modules/aws-cdk-lib/') ? path.slice('node_modules/'.length) : [],
);

const common = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  mainFields: ['module', 'main'],
  // As require() calls, since jest runs import() only behind a flag.
  supported: { 'dynamic-import': false },
  outdir: 'dist',
  logLevel: 'warning',
};

// The types take most of the time, and no test reads them. With --no-types, those of the last build stay.
const buildsTypes = !process.argv.includes('--no-types');

mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist')) {
  if (buildsTypes || name !== 'types') rmSync(join('dist', name), { recursive: true });
}

// Token checks, metering and the identity token are files of their own, so that a config with no use for them does not parse them.
const ON_DEMAND = {
  'on-demand': 'lib/runtime/authenticators/on-demand.ts',
  meter: 'lib/runtime/usage/meter.ts',
  'token-signer': 'lib/handlers/authorizer/identity-token/token-signer.ts',
};
const keepOnDemandApart = {
  name: 'on-demand',
  setup({ onResolve, initialOptions }) {
    const extension = initialOptions.outExtension?.['.js'] ?? '.js';
    onResolve({ filter: /\/(on-demand|meter|token-signer)$/ }, ({ path }) => ({
      path: `./${basename(path)}${extension}`,
      external: true,
    }));
  },
};

// All that `startKeygate` needs is one file, which those who only build events do not load. It ends in .cjs since
// jest leaves such a file alone, where it would spend seconds of a test on transforming a linked package's .js.
const keepTestKeygateApart = {
  name: 'test-keygate',
  setup({ onResolve, initialOptions }) {
    const path = `./test-keygate${initialOptions.format === 'esm' ? '.mjs' : '.cjs'}`;
    onResolve({ filter: /\/test-keygate$/ }, () => ({ path, external: true }));
  },
};
const TEST_KEYGATE = { 'test-keygate': 'lib/tools/testing/keygate/test-keygate.ts' };

// What a user's own function may import.
const RUNTIME_ENTRIES = {
  ...ON_DEMAND,
  authorizer: 'lib/handlers/authorizer/index.ts',
  backend: 'lib/handlers/backend/index.ts',
  guard: 'lib/handlers/guard/index.ts',
  keys: 'lib/manage/index.ts',
  testing: 'lib/tools/testing/index.ts',
};
const external = ['cdk-keygate', ...SHIPPED, ...Object.keys({ ...dependencies, ...peerDependencies })];

await build({
  ...common,
  entryPoints: { ...RUNTIME_ENTRIES, index: 'lib/cdk/index.ts', keygate: 'bin/keygate.ts', app: 'bin/app.ts' },
  external,
  plugins: [keepOnDemandApart, keepTestKeygateApart],
});
chmodSync('dist/keygate.js', 0o755);

await build({
  ...common,
  entryPoints: { ...TEST_KEYGATE, 'table-worker': 'lib/tools/testing/keygate/table-worker.ts' },
  outExtension: { '.js': '.cjs' },
  external,
});

// An ES module bundle has no require(), so these are compiled in with another way to Node's own modules.
const COMMONJS_ONLY = ['iconv-lite', 'safer-buffer'];
const builtinsWithoutRequire = {
  name: 'builtins',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[\w:]+$/ }, ({ path, kind }) =>
      kind === 'require-call' && isBuiltin(path) ? { path, namespace: 'builtin' } : undefined,
    );
    onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule('${path}');`,
    }));
  },
};

// For the `module` condition, which bundlers take for import and require alike, and Node for neither.
// So no program gets an entry twice.
await build({
  ...common,
  entryPoints: { ...RUNTIME_ENTRIES, ...TEST_KEYGATE },
  format: 'esm',
  supported: {},
  outExtension: { '.js': '.mjs' },
  external: external.filter((name) => !COMMONJS_ONLY.includes(name)),
  plugins: [keepOnDemandApart, keepTestKeygateApart, builtinsWithoutRequire],
});

await build({
  ...common,
  entryPoints: {
    'lambda/authorizer/index': 'lambda/authorizer.ts',
    ...Object.fromEntries(Object.entries(ON_DEMAND).map(([name, file]) => [`lambda/authorizer/${name}`, file])),
    'lambda/public/index': 'lambda/public.ts',
    'lambda/secure/index': 'lambda/secure.ts',
  },
  minify: true,
  plugins: [keepOnDemandApart],
});

await build({
  ...common,
  entryPoints: { 'lambda/console/index': 'lambda/console.ts', 'lambda/expiry/index': 'lambda/expiry.ts' },
  minify: true,
});
await build({
  entryPoints: ['app.tsx', 'index.html', 'icon.svg'].map((name) => `lib/manage/console/pages/${name}`),
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  outdir: 'dist/lambda/console',
  logLevel: 'warning',
});

const [schemaModule] = buildSync({
  ...common,
  entryPoints: ['lib/config/json-schema.ts'],
  format: 'esm',
  write: false,
}).outputFiles;
const { jsonSchema } = await import(
  `data:text/javascript;base64,${Buffer.from(schemaModule.contents).toString('base64')}`
);
writeFileSync('dist/config.schema.json', `${JSON.stringify(jsonSchema, null, 2)}\n`);

// The functions of the console and the expiry sweep have the AWS SDK in them too.
const licences = [...BUNDLED, ...COMMONJS_ONLY, '@aws-sdk/client-dynamodb'].map((name) => {
  const folder = join('node_modules', name);
  const file = readdirSync(folder).find((one) => /^licen[cs]e/i.test(one));
  return `${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
});
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licences.join('\n\n'));

if (buildsTypes) {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin', 'tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json', '--noCheck'], { stdio: ['ignore', 2, 2] });
}
