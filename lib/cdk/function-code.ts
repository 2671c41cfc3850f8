import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { sha256 } from '../base/sha256';
import { lambdaFolder } from '../config/deployment/built-files';
import { bundleExtensions } from '../config/deployment/bundle-extensions';
import { CONFIG_FILE, EXTENSIONS_FILE } from '../config/deployment/names';

/** Returns the config and the bundled extensions by file name, to be deployed beside a function's bundle. */
export const configFiles = (configJson: string, extensions: string | undefined): Record<string, string> => ({
  [CONFIG_FILE]: configJson,
  ...(extensions !== undefined && { [EXTENSIONS_FILE]: bundleExtensions(extensions) }),
});

/** Builds a function's asset from a prebuilt bundle and the construct's own files. */
export function functionCode(
  scope: Construct,
  bundle: 'authorizer' | 'console',
  own: Readonly<Record<string, string>>,
): Code {
  const built = lambdaFolder(bundle);
  const files: Record<string, string> = {
    ...Object.fromEntries(readdirSync(built).map((name) => [name, readFileSync(join(built, name), 'utf8')])),
    // The asset may be run from inside a project of ES modules, where Node would not load it as CommonJS.
    'package.json': '{"type":"commonjs"}',
    ...own,
  };
  // Name the folder after its content, since CDK caches an asset's hash by its path.
  const folder = join((Stage.of(scope) as Stage).assetOutdir, `keygate-${sha256(JSON.stringify(files))}`);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return Code.fromAsset(folder);
}
