const { testPathIgnorePatterns, ...config } = require('../../jest.config');

module.exports = { ...config, rootDir: '../..', roots: ['test/integ'] };
