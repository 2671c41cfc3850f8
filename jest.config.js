module.exports = {
  roots: ['test', 'examples'],
  testMatch: ['**/*.test.[jt]s'],
  // The tests of `npm run integ` wait out real caches. They have a config of their own, which CI runs.
  testPathIgnorePatterns: ['/node_modules/', '/test/integ/'],
  transform: {
    '\\.ts$': './test/support/jest/transform.js',
    'node_modules.jose.+\\.js$': './test/support/jest/transform.js',
  },
  transformIgnorePatterns: ['node_modules.(?!jose)'],
  globalSetup: './test/support/jest/global-setup.js',
  // Two even on one core, since one can work while the other waits out a real timeout.
  maxWorkers: Math.max(2, require('node:os').availableParallelism() - 1),
  // Each test file loads its own copy of CDK and the AWS SDK, and a worker does not free them all. Restart one that has grown.
  workerIdleMemoryLimit: '512MB',
  workerGracefulExitTimeout: 5000,
  restoreMocks: true,
  // The longest tests make thousands of calls to dynalite, and must still pass on a busy machine.
  testTimeout: 120_000,
};
