import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { unwrapDefaultExport } from '../../runtime/authenticators/extensions/check';
import type { ConfigSource } from './config-source';

/** The app's variables with these prefixes are not set, since they would affect the CLI itself. */
const RESERVED = /^(AWS|NODE|KEYGATE)_/;
const setByApp = new Set<string>();

/**
 * Loads the module that `--extensions` names, or else the app's own extensions. It also sets the app's environment
 * variables in this process, except those that the shell has already set.
 */
export async function loadExtensions(
  { app, values }: ConfigSource,
  flag: string | undefined,
  warn: (message: string) => void,
): Promise<unknown> {
  for (const name of setByApp) delete process.env[name];
  setByApp.clear();
  const unknown = new Map<string | symbol, string>();
  for (const [name, value] of Object.entries(app?.environment ?? {})) {
    if (RESERVED.test(name) || name in process.env) continue;
    if (values.namesIn(value).length > 0) {
      unknown.set(name, value);
    } else {
      process.env[name] = value;
      setByApp.add(name);
    }
  }

  const path = flag ?? app?.extensions;
  if (path === undefined) return {};
  const code = flag
    ? (await import('../../config/deployment/bundle-extensions')).bundleExtensions(flag)
    : readFileSync(path, 'utf8');
  const env = new Proxy(process.env, {
    get(known, name) {
      try {
        values.require(unknown.get(name), `environment.${String(name)}`);
      } catch (error) {
        // Print the message here, since the gate hides the message of any error that an extension throws.
        warn((error as Error).message);
        throw error;
      }
      return known[name as string];
    },
  });
  return unwrapDefaultExport(
    evaluateModule(code, resolve(path), unknown.size > 0 ? Object.create(process, { env: { value: env } }) : process),
  );
}

function evaluateModule(code: string, filename: string, itsProcess: unknown): unknown {
  const module = { exports: {} };
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(filename),
    __filename: filename,
    __dirname: dirname(filename),
    process: itsProcess,
  };
  // The code goes in a block, since the bundle may itself declare one of the names in `scope`.
  compileFunction(`{${code}\n}`, Object.keys(scope), { filename })(...Object.values(scope));
  return module.exports;
}
