// `npm run integ` starts here, since Node 20 cannot load TypeScript.
const { readFileSync } = require('node:fs');
const transform = require('../support/jest/transform');

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
require.extensions['.ts'] = (module, file) =>
  module._compile(transform.process(readFileSync(file, 'utf8'), file).code, file);

require('./main')
  .main(process.argv)
  .then((code) => {
    process.exitCode = code;
  });
