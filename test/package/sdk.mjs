// The installed package must load the SDK that the lock file names, down to its own dependencies, whatever is newer.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const read = (path) => JSON.parse(readFileSync(path, 'utf8'));
const locked = Object.entries(read(process.argv[2]).packages).filter(
  ([path, { dev }]) => !dev && /@(aws|aws-sdk|smithy)\//.test(path),
);
assert(locked.length > 10);
for (const [path, { version }] of locked) {
  assert.equal(read(`node_modules/cdk-keygate/${path}/package.json`).version, version, path);
}
