import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { sha256 } from '../base/sha256';
import { lambdaFolder } from '../config/deployment/built-files';
import { bundleExtensions } from '../config/deployment/bundle-extensions';
import { CONFIG_FILE, EXTENSIONS_FILE } from '../config/deployment/names';

/** What goes beside a bundle that checks credentials. */
export const configFiles = (configJson: string, extensions: string | undefined): Record<string, string> => ({
  [CONFIG_FILE]: configJson,
  ...(extensions !== undefined && { [EXTENSIONS_FILE]: bundleExtensions(extensions) }),
});

/** A prebuilt bundle, with a construct's own files beside it. */
export function functionCode(
  scope: Construct,
  bundle: 'authorizer' | 'console',
  own: Readonly<Record<string, string>>,
): Code {
  const built = lambdaFolder(bundle);
  const files: Record<string, string> = {
    ...Object.fromEntries(readdirSync(built).map((name) => [name, readFileSync(join(built, name), 'utf8')])),
    // The asset may lie inside a project that is an ES module, and be run from there.
    'package.json': '{"type":"commonjs"}',
    ...own,
  };
  // Named for its content, since CDK remembers an asset's hash by its path.
  const folder = join((Stage.of(scope) as Stage).assetOutdir, `keygate-${sha256(JSON.stringify(files))}`);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return Code.fromAsset(folder);
}
