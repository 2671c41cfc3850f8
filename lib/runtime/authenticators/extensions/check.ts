import { KeygateError } from '../../../base/errors';
import { isObject, own } from '../../../base/json';
import { listCustomParts } from '../../../config/custom-parts';
import type { Settings } from '../../../config/defaults';
import type { Extensions } from './types';

const PARTS = ['authenticators', 'keySources', 'before', 'after'];

/** Refuses unknown names too, since a misspelt `before` would let through the requests that it was meant to stop. */
export function checkExtensions(extensions: unknown, settings: Settings): asserts extensions is Extensions {
  const refuse = (problem: string) => new KeygateError('invalid_config', `Invalid Keygate extensions: ${problem}`);
  if (!isObject(extensions)) throw refuse(`they must be an object with ${PARTS.join(', ')}`);
  const unknown = Object.keys(extensions).find((name) => !PARTS.includes(name));
  if (unknown) throw refuse(`"${unknown}" is unknown; use ${PARTS.join(', ')}`);
  for (const name of ['before', 'after']) {
    if (!['function', 'undefined'].includes(typeof extensions[name])) throw refuse(`${name} must be a function`);
  }
  for (const [group, name] of listCustomParts(settings)) {
    const supplied = extensions[group];
    if (!isObject(supplied) || typeof own(supplied, name) !== 'function') {
      throw refuse(`the config needs ${group}.${name}; add that function`);
    }
  }
}

/** The default export of a loaded module, in either module format. */
export const unwrapDefaultExport = (module: unknown): unknown =>
  isObject(module) && 'default' in module ? module.default : module;
