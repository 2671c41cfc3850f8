// Jest's sandbox for one test file, without the costs that these tests have no use for.
const { runInContext } = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');

const BUILT_INS =
  'Array, BigInt, Boolean, Buffer, Date, Error, JSON, Map, Math, Number, Object, Promise, Reflect, RegExp, Set, String, Symbol, Uint8Array, WeakMap';

module.exports = class Sandbox extends TestEnvironment {
  #outerEnv = Object.getOwnPropertyDescriptor(process, 'env');

  constructor(...args) {
    super(...args);
    // Each read of a sandbox's global goes through a proxy, which costs more than most functions. A constant does not.
    runInContext(`const { ${BUILT_INS} } = globalThis;`, this.context);
    // Libraries that are loaded outside the sandbox must see the variables that the test sees.
    const inner = this.global.process;
    Object.defineProperty(process, 'env', { get: () => inner.env, configurable: true });
  }

  async teardown() {
    Object.defineProperty(process, 'env', this.#outerEnv);
    await super.teardown();
  }
};
