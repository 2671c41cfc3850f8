// No test may reach AWS, or use the credentials of whoever runs it.
// This runs before jest starts its workers. A setup file would change only one test file's copy of `process.env`,
// and the processes and threads that a test starts would still inherit the real one.
const { devNull } = require('node:os');

module.exports = () => {
  for (const name of Object.keys(process.env)) if (/^(AWS_|KEYGATE_|PORT$)/.test(name)) delete process.env[name];
  Object.assign(process.env, {
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  });

  // No test talks to a host that needs these certificates, and each process that a test starts would parse them all.
  delete process.env.NODE_EXTRA_CA_CERTS;
};
