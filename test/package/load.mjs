// Each entry named on the command line must give the same exports to `require` and to `import`.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

for (const entry of process.argv.slice(2)) {
  const required = createRequire(import.meta.url)(`cdk-keygate${entry}`);
  const imported = await import(`cdk-keygate${entry}`);
  assert.notDeepEqual(Object.keys(required), []);
  for (const name of Object.keys(required)) assert.equal(imported[name], required[name], `${entry} ${name}`);
}
