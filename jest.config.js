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
  testEnvironment: './test/support/jest/sandbox.js',
  runtime: './test/support/jest/runtime.js',
  setupFiles: ['./test/support/jest/environment.js'],
  // Two even on one core, since one can work while the other waits out a real timeout.
  maxWorkers: Math.max(2, require('node:os').availableParallelism() - 1),
  workerGracefulExitTimeout: 5000,
  restoreMocks: true,
  testTimeout: 60_000,
};
