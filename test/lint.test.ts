import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tempFolder } from './support/clean-up';

function lint(file, source) {
  const cwd = tempFolder();
  copyFileSync('biome.json', join(cwd, 'biome.json'));
  mkdirSync(join(cwd, dirname(file)), { recursive: true });
  writeFileSync(join(cwd, file), `export { thing } from '${source}';\n`);
  const args = [require.resolve('@biomejs/biome/bin/biome'), 'lint', '--vcs-enabled=false', file];
  const { status, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  return status === 0 ? 'allowed' : /noRestrictedImports/.exec(stderr)?.[0];
}

test.each([
  ['lib/core/a.ts', '../aws/call'],
  ['lib/core/path/a.ts', '../../keys/format'],
  ['lib/core/a.ts', 'node:fs/promises'],
  ['lib/gateway/a.ts', '../keys'],
  ['lib/authorizer/a.ts', '@aws-sdk/client-dynamodb'],
  ['lib/cdk/a.ts', '../keys/store/key-store'],
  ['lib/cli/a.ts', '../cdk'],
  ['lib/keys/a.ts', 'aws-cdk-lib'],
  ['lambda/a.ts', '../lib/keys/format'],
  ['bin/a.ts', '../lib/core/errors'],
])('the linter stops %s from importing %s', (file, source) => {
  expect(lint(file, source)).toBe('noRestrictedImports');
});

test("it lets the construct import the table's layout", () => {
  expect(lint('lib/cdk/a.ts', '../keys/layout')).toBe('allowed');
});
