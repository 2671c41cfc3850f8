// Each entry named on the command line must load from an ES module bundle, with all its exports.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { makeBundle } from './make-bundle.mjs';

for (const entry of process.argv.slice(2)) {
  const outfile = makeBundle(entry, `export * from 'cdk-keygate${entry}';`);
  const required = createRequire(import.meta.url)(`cdk-keygate${entry}`);
  assert.deepEqual(Object.keys(await import(pathToFileURL(outfile))), Object.keys(required).sort());
}
