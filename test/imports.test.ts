import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { tempFolder } from './support/clean-up';

function check(file, code, others = {}) {
  const cwd = tempFolder();
  for (const [path, text] of Object.entries({ [file]: code, ...others })) {
    mkdirSync(join(cwd, dirname(path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  return spawnSync(process.execPath, [resolve('scripts/check-imports.mjs')], { cwd, encoding: 'utf8' });
}

test.each([
  ['lib/base/a.ts', '../core/decide'],
  ['lib/core/a.ts', '../config/types'],
  ['lib/core/path/a.ts', '../../table/key-format'],
  ['lib/core/a.ts', 'node:fs/promises'],
  ['lib/core/a.ts', '../base/files/read-file'],
  ['lib/handlers/backend/a.ts', '../../manage'],
  ['lib/runtime/a.ts', '@aws-sdk/client-dynamodb'],
  ['lib/cdk/a.ts', '../runtime/aws/call'],
  ['lib/cdk/a.ts', '../handlers/authorizer'],
  ['lib/tools/cli/a.ts', '../../cdk'],
  ['lib/manage/a.ts', 'aws-cdk-lib/aws-iam'],
])('%s may not import %s', (file, source) => {
  for (const code of [`export { thing } from '${source}';`, `await import('${source}');`]) {
    expect(check(file, code)).toMatchObject({ status: 1, stderr: expect.stringContaining('may not import') });
  }
});

test("the construct may import the table's layout, and no file may stand outside the layers", () => {
  expect(check('lib/cdk/a.ts', "import { a } from '../table/layout';").status).toBe(0);
  expect(check('lib/misc/a.ts', '').stderr).toContain('in no layer');
});

test.each([
  "import { a } from '../a';",
  "import type { A } from '../a';",
  "export type { A } from '../a';",
  "await import('../a');",
])('a cycle that %s closes is refused, and named', (closing) => {
  const others = { 'lib/core/b.ts': "import './c';", 'lib/core/c/index.ts': closing };
  expect(check('lib/core/a.ts', "import { b } from './b';", others)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('lib/core/a.ts -> lib/core/b.ts -> lib/core/c/index.ts -> lib/core/a.ts'),
  });
});

test('two ways to one file are no cycle', () => {
  const others = { 'lib/core/b.ts': "import './c';", 'lib/core/c.ts': '' };
  expect(check('lib/core/a.ts', "import './b'; import './c';", others).status).toBe(0);
});
