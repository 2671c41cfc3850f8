// `npm run integ` starts here. Node 20 cannot load TypeScript, so the command is bundled in memory and then run.
const { join } = require('node:path');
const { compileFunction } = require('node:vm');
const { buildSync } = require('esbuild');

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const { outputFiles } = buildSync({
  entryPoints: [join(__dirname, 'main.ts')],
  bundle: true,
  write: false,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  supported: { 'dynamic-import': false },
  // Without the paths of tsconfig.json, `cdk-keygate` is the built package, as it is for users.
  tsconfigRaw: {},
});
const command = { exports: {} };
compileFunction(outputFiles[0].text, ['module', 'require'], { filename: 'integ-bundle.js' })(command, require);

command.exports.main(process.argv).then((code) => {
  process.exitCode = code;
});
