import { resolve } from 'node:path';
import { buildSync } from 'esbuild';

/** Bundles source text as a user's ES module, and gives the file's path. */
export function makeBundle(name, contents) {
  const outfile = resolve(`bundles/${name}.mjs`);
  buildSync({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    platform: 'node',
    format: 'esm',
    mainFields: ['module', 'main'],
    tsconfigRaw: '{}',
    outfile,
  });
  return outfile;
}
