// Jest's module loader, except that large libraries load once for all test files. Keygate's own code loads anew for each.
const asyncHooks = require('node:async_hooks');
const { createRequire } = require('node:module');
const { default: JestRuntime } = require('jest-runtime');

// CDK above all: its template validator takes seconds to start.
const SHARED =
  /^(aws-cdk-lib|constructs|cdk-nag|@aws-sdk|@smithy|dynalite|esbuild|playwright-core|zod|ajv|iconv-lite)(\/|$)/;

module.exports = class Runtime extends JestRuntime {
  #storages = [];

  requireModuleOrMock(from, name) {
    return SHARED.test(name) ? createRequire(from)(name) : super.requireModuleOrMock(from, name);
  }

  // Jest leaves each file's AsyncLocalStorage on. On Node 20, every later promise then pays for all the earlier files.
  requireInternalModule(from, name) {
    if (name !== 'node:async_hooks') return super.requireInternalModule(from, name);
    const storages = this.#storages;
    class AsyncLocalStorage extends asyncHooks.AsyncLocalStorage {
      constructor(...args) {
        super(...args);
        storages.push(this);
      }
    }
    return { ...asyncHooks, AsyncLocalStorage };
  }

  teardown() {
    for (const storage of this.#storages) storage.disable();
    super.teardown();
  }
};
